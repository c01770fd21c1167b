"""Small-array helpers. NumPy's general versions cost more in set-up than these arrays do in work."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Grid = NDArray[np.float32]
Mask = NDArray[np.bool_]


def pool(values: NDArray[Any], side: int) -> Grid:
    """The mean of each whole square of `side` by `side` values, over the last two axes."""
    height, width = values.shape[-2] // side * side, values.shape[-1] // side * side
    rows = values[..., 0:height:side, :width].astype(np.float32)
    for offset in range(1, side):
        rows += values[..., offset:height:side, :width]
    squares = rows[..., ::side].copy()
    for offset in range(1, side):
        squares += rows[..., offset::side]
    squares /= side * side
    return squares


def quantile(values: Grid, share: float) -> float:
    """The value that `share` of the others lie below; 0 when there are none."""
    if not values.size:
        return 0.0
    rank = min(int(values.size * share), values.size - 1)
    return float(np.partition(values, rank, axis=None)[rank])


def share_of(weights: Grid, chosen: Mask) -> float:
    total = float(weights.sum())
    return float(weights[chosen].sum()) / total if total else 0.0


def weighted_median(values: Grid, weights: Grid) -> float:
    order = values.argsort()
    reached = weights[order].cumsum()
    return float(values[order[reached.searchsorted(reached[-1] / 2)]])
