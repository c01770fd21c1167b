"""Resizing and scaling, shared by the three maps."""

from typing import Any, TypeAlias

import cv2
import numpy as np
from numpy.typing import NDArray

Map: TypeAlias = NDArray[np.float32]


def fitted(shape: tuple[int, ...], long_side: int) -> tuple[int, int]:
    """`shape` scaled to `long_side`. A strip is widened to an eighth of that, to leave room to work in."""
    height, width = (max(round(side * long_side / max(shape)), long_side // 8) for side in shape)
    return height, width


def resized(plane: NDArray[Any], shape: tuple[int, ...]) -> Map:
    """Averaged where it shrinks, so that no pixel is skipped, and interpolated where it grows."""
    for size in (np.minimum(plane.shape, shape), shape):
        height, width = map(int, size)
        method = cv2.INTER_AREA if plane.size > height * width else cv2.INTER_LINEAR
        plane = cv2.resize(plane, (width, height), interpolation=method)
    return plane.astype(np.float32, copy=False)


def stretched(values: NDArray[Any]) -> Map:
    """From 0 at the least to 1 at the most. Equal values are all 1, so that they still carry weight."""
    low, high = values.min(), values.max()
    return np.asarray((values - low) / (high - low) if high > low else np.ones_like(values), np.float32)
