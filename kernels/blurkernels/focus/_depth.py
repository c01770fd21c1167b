"""Depth order from occlusion: a reconstruction of Palou and Salembier (2013), not their equations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from blurkernels._luma import Luma
from blurkernels.focus._maps import Map, stretched
from blurkernels.focus._occlusion import Votes, convexity, t_junctions
from blurkernels.focus._regions import Labels, appearance, borders, partitions, region_means

_CUTS = (24, 16, 12, 8, 6, 4, 3, 2)
_JUNCTION_WEIGHT = 2.0
_DOUBT = 0.05
_RIDGE = 0.002
_POWER = 2.0
_CLEAR_CONTRAST = 60.0


def depth_order(luma: Luma) -> Map:
    """Nearness, 160 cells on the long side: the mean of the orders found at several cuts of the hierarchy."""
    looks = appearance(luma)
    nearness = np.zeros(looks.shape[:2])
    for labels in partitions(looks, _CUTS):
        nearness += _order(labels, looks)[labels]
    return stretched(np.maximum(nearness - np.median(nearness) * 0 - nearness.min(), 0) ** _POWER)


def _order(labels: Labels, looks: Map) -> NDArray[np.float64]:
    votes = convexity(labels) + _JUNCTION_WEIGHT * t_junctions(labels)
    means = region_means(labels, looks)
    contrast = np.minimum(np.abs(np.subtract.outer(means, means)) / _CLEAR_CONTRAST, 1)
    lengths = np.zeros_like(votes)
    np.add.at(lengths, tuple(labels.ravel()[side] for side in borders(labels)), 1)
    return resolve(votes * contrast, _DOUBT * lengths, _RIDGE * np.bincount(labels.ravel()))


def resolve(votes: Votes, level: Votes, inertia: NDArray[np.float64]) -> NDArray[np.float64]:
    """The nearness of each region that fits all the evidence best, by least squares, cycles included.

    A vote asks for one step between two regions, `level` for none, and `inertia` holds a region at 0.
    """
    weights = votes + votes.T + level + level.T
    laplacian = np.diag(weights.sum(axis=1) + inertia) - weights
    return np.asarray(np.linalg.solve(laplacian, (votes - votes.T).sum(axis=1)), np.float64)


def given_depth(depth: NDArray[Any]) -> Map:
    """The caller's own map, checked and stretched to 0..1."""
    if not isinstance(depth, np.ndarray):
        raise TypeError(f"depth must be a NumPy array, not {type(depth).__name__}")
    if depth.dtype.kind not in "biuf":
        raise TypeError(f"depth must hold real numbers, not {depth.dtype}")
    if depth.ndim != 2 or not depth.size:
        raise ValueError(f"depth must be one non-empty plane of shape (height, width), not {depth.shape}")
    values = (
        np.ma.filled(depth.astype(np.float64, order="C"), np.nan) / 2
    )  # halved: its range cannot overflow
    known = values[np.isfinite(values)]
    if not known.size:
        raise ValueError("depth holds no finite value")
    farthest, nearest = known.min(), known.max()
    if farthest == nearest:
        return np.asarray(values >= nearest, np.float32)
    return stretched(np.nan_to_num(values, nan=farthest, neginf=farthest, posinf=nearest))
