"""Depth order from occlusion: a reconstruction of Palou and Salembier (2013), not their equations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from blurkernels._luma import Luma
from blurkernels.focus._maps import Map, stretched
from blurkernels.focus._occlusion import Votes, convexity, t_junctions
from blurkernels.focus._regions import Labels, appearance, borders, partitions, region_means

_CUTS = (12, 8, 6, 4, 3, 2)  # numbers of regions
_JUNCTION_WEIGHT = 1.0  # against a wholly convex pixel of border
_CLEAR_CONTRAST = 45.0  # votes across a fainter border count for less
_LEVELLING = 0.05  # for each pixel of border: neighbours are level unless the cues say otherwise
_INERTIA, _INERTIA_PER_PIXEL = 8.0, 0.0005  # so that a few votes cannot carry a speck to the front
_FRAME_WEIGHT = 0.1  # for each pixel on the top or sides of the frame


def depth_order(luma: Luma) -> Map:
    """Nearness, 160 cells on the long side: the mean of the orders found at several cuts of the hierarchy."""
    features = appearance(luma)
    nearness = np.zeros(features.shape[:2])
    for labels in partitions(features, _CUTS):
        nearness += _order(labels, features)[labels]
    # Whatever lies behind the average is one backdrop: Eq. 1 should not weigh a wall against the sky.
    return stretched(np.maximum(nearness, nearness.mean()))


def _order(labels: Labels, features: Map) -> NDArray[np.float64]:
    votes = convexity(labels) + _JUNCTION_WEIGHT * t_junctions(labels)
    means = region_means(labels, features)
    contrast = np.minimum(np.abs(np.subtract.outer(means, means)) / _CLEAR_CONTRAST, 1)
    lengths = np.zeros_like(votes)
    np.add.at(lengths, tuple(labels.ravel()[side] for side in borders(labels)), 1)
    inertia = _INERTIA + _INERTIA_PER_PIXEL * np.bincount(labels.ravel())
    # A gap of sky is as convex as any object, but it runs out of the frame.
    frame = np.concatenate([labels[0], labels[:, 0], labels[:, -1]])
    setback = _FRAME_WEIGHT * np.bincount(frame, minlength=len(votes))
    return resolve(votes * contrast, _LEVELLING * lengths, inertia, setback)


def resolve(
    votes: Votes, level: Votes, inertia: NDArray[np.float64], setback: NDArray[Any]
) -> NDArray[np.float64]:
    """The nearness of each region that fits all the evidence best, by least squares, cycles included.

    A vote asks for one step between two regions, and `level` for none. `inertia` draws a region to 0,
    and `setback` to -1.
    """
    weights = votes + votes.T + level + level.T
    laplacian = np.diag(weights.sum(axis=1) + inertia + setback) - weights
    return np.asarray(np.linalg.solve(laplacian, (votes - votes.T).sum(axis=1) - setback), np.float64)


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
