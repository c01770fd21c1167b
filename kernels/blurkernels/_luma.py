"""What every metric takes, and how it is divided into tiles."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Luma: TypeAlias = NDArray[np.uint8]

TILE = 32


def check_luma(luma: object) -> None:
    """Raise unless `luma` is a 2-D uint8 array. The kernels trust this, and check nothing themselves."""
    if not isinstance(luma, np.ndarray):
        raise TypeError(f"luma must be a NumPy array, not {type(luma).__name__}")
    if luma.dtype != np.uint8:
        raise TypeError(f"luma must have dtype uint8, not {luma.dtype}: scale it to 0-255 and convert it")
    if luma.ndim != 2:
        raise ValueError(f"luma must be one plane of shape (height, width), not {luma.shape}")


def tile_grid(luma: Luma) -> tuple[int, int]:
    """Rows and columns of tiles, partial ones included."""
    height, width = luma.shape
    return -(-height // TILE), -(-width // TILE)
