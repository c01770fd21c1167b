"""Weighted quantiles of many planes at once, from histograms, which need no sorting."""

from typing import Any

import numpy as np
from numba import types

from blurkernels._kernel import kernel, subroutine
from blurkernels.cells._pooling import GRID, Grid, Mask

BINS = 64
ROW, FLAGS = types.float32[::1], types.boolean[::1]


def weighted_quantiles(planes: Grid, weights: Grid | Mask, shares: Grid) -> Grid:
    """For each plane, the values below which the rising `shares` of the weight lie, and then its mean.

    A quantile is right to a 64th of the range of the values that have weight. With no weight, all are NaN.
    """
    flat = np.ascontiguousarray(weights, np.float32).ravel()
    rows = np.ascontiguousarray(planes, np.float32).reshape(-1, flat.size)
    found = np.empty((len(rows), len(shares) + 1), np.float32)
    _quantiles.run(rows, flat, np.ascontiguousarray(shares, np.float32), np.empty(BINS, np.float32), found)
    return found


@subroutine
def quantiles(values: Any, weights: Any, shares: Any, histogram: Any, found: Any) -> None:
    """`weighted_quantiles` of one plane, for kernels to call."""
    low, high, total, moment = np.float32(np.inf), np.float32(-np.inf), np.float32(0), np.float32(0)
    for cell in range(len(weights)):
        if weights[cell] > 0:
            value = values[cell]
            low, high = value if value < low else low, value if value > high else high
            total += weights[cell]
            moment += weights[cell] * value
    found[len(shares)] = mean = moment / total
    if not (high > low and abs(mean) < np.inf):
        for share in range(len(shares)):
            found[share] = mean
        return
    for step in range(BINS):
        histogram[step] = 0
    scale = np.float32(BINS) / (high - low)
    for cell in range(len(weights)):
        if weights[cell] > 0:
            place = (values[cell] - low) * scale
            histogram[np.uintp(place if place < BINS - 1 else np.float32(BINS - 1))] += weights[cell]
    step, below = 0, np.float32(0)
    for share in range(len(shares)):
        wanted = shares[share] * total
        while step < BINS - 1 and below + histogram[step] < wanted:
            below += histogram[step]
            step += 1
        inside = (wanted - below) / histogram[step]
        found[share] = low + (step + (inside if inside < 1 else 1)) / scale


@subroutine
def quantiles_of(planes: Any, chosen: Any, weights: Any, shares: Any, histogram: Any, found: Any) -> Any:
    """Writes those of the `chosen` planes one after another, and returns how many values that makes."""
    step = len(shares) + 1
    for place in range(len(chosen)):
        quantiles(planes[chosen[place]], weights, shares, histogram, found[place * step :])
    return len(chosen) * step


@kernel(GRID, ROW, ROW, ROW, GRID)
def _quantiles(planes: Any, weights: Any, shares: Any, histogram: Any, found: Any) -> None:
    for plane in range(planes.shape[0]):
        quantiles(planes[plane], weights, shares, histogram, found[plane])
