"""Small-array helpers. NumPy's general versions cost more in set-up than these arrays do in work."""

import math

import numpy as np

from blurkernels.cells import Grid, Mask


def shares(*values: float) -> Grid:
    return np.array(values, np.float32)


def quantile(values: Grid, share: float) -> float:
    """The value that `share` of the others lie below; 0 when there are none."""
    if not values.size:
        return 0.0
    rank = min(int(values.size * share), values.size - 1)
    return float(np.partition(values, rank, axis=None)[rank])


def share_of(weights: Grid, chosen: Mask) -> float:
    total = float(weights.sum())
    return float(weights[chosen].sum()) / total if total else 0.0


def rate(elapsed: float, seconds: float) -> float:
    """How far a running mean with this time constant moves towards a new value."""
    return -math.expm1(-elapsed / seconds)
