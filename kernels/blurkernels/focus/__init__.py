"""The out-of-focus metric of Fezza and Larabi: sharpness, weighted by saliency and nearness.

The maps need OpenCV and a kernel of their own, so their modules are imported on first use.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from blurkernels._luma import Luma, check_luma

__all__ = ["FocusMaps", "focus_maps", "out_of_focus"]

_SMALLEST_SIDE = 32


@dataclass(frozen=True, eq=False)
class FocusMaps:
    """Three maps in 0..1, each covering the whole picture at its own resolution, and their pooled score."""

    sharpness: NDArray[np.float32]
    """1 is sharp. One cell for every 8×8 pixels."""
    saliency: NDArray[np.float32]
    """1 draws the eye most."""
    depth: NDArray[np.float32]
    """1 is nearest."""
    score: float


def out_of_focus(luma: Luma, depth: NDArray[Any] | None = None) -> float:
    """Blur where it matters, in what is near and draws the eye: at most 0, and higher is blurrier.

    Equation 1 of Fezza and Larabi, "Quality Assessment of Out-of-Focus Blurred Images Based on Objects
    Depth Ordering and Saliency". NaN if the picture is flat, or under 32 pixels on a side.

    `depth` replaces the estimated depth order. It is a 2-D array of any size and numeric type that covers
    the picture, in which larger is nearer. Its range is stretched to 0..1, and NaN counts as farthest.
    """
    return focus_maps(luma, depth).score


def focus_maps(luma: Luma, depth: NDArray[Any] | None = None) -> FocusMaps:
    """`out_of_focus` with the maps behind it. Where the score is NaN, each map is a single 0."""
    from blurkernels.focus._depth import depth_order, given_depth
    from blurkernels.focus._maps import resized
    from blurkernels.focus._saliency import saliency_map
    from blurkernels.focus._sharpness import sharpness_map

    check_luma(luma)
    nearness = None if depth is None else given_depth(depth)
    if min(luma.shape) < _SMALLEST_SIDE or luma.min() == luma.max():
        sharpness, saliency, nearness = np.zeros((3, 1, 1), np.float32)
        return FocusMaps(sharpness, saliency, nearness, math.nan)

    luma = np.ascontiguousarray(luma)
    sharpness, saliency = sharpness_map(luma), saliency_map(luma)
    if nearness is None:
        nearness = depth_order(luma)
    weights = resized(saliency, sharpness.shape) * resized(nearness, sharpness.shape)
    blur = np.average(1 - sharpness.astype(np.float64), weights=weights.astype(np.float64))
    return FocusMaps(sharpness, saliency, nearness, math.log10(blur))
