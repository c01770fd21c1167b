"""A hierarchy of regions: watershed patches, merged two at a time into a binary partition tree."""

import heapq
import math
from collections.abc import Iterator
from typing import Any, TypeAlias

import cv2
import numpy as np
from numpy.typing import NDArray

from blurkernels._luma import Luma
from blurkernels.focus._maps import Map, fitted, resized

Labels: TypeAlias = NDArray[np.intp]

_LONG_SIDE = 160
_PATCH = 6
_SECOND_DIFFERENCE = np.array([1, -2, 1], np.float32)
_GRAIN_CAP = 8  # grey levels: beyond this a strong edge would pass for a surface of its own
_BRIGHTNESS_WEIGHT, _GRAIN_WEIGHT = 0.35, 100.0  # both then fit in a byte


def appearance(luma: Luma) -> Map:
    """Brightness and grain, as [y, x, 2]. They tell surfaces apart, and say nothing of which is nearer."""
    shape = fitted(luma.shape, _LONG_SIDE)
    detail = cv2.sepFilter2D(luma, cv2.CV_16S, _SECOND_DIFFERENCE, _SECOND_DIFFERENCE)
    capped = resized(cv2.convertScaleAbs(detail, alpha=255 / _GRAIN_CAP), shape) * (_GRAIN_CAP / 255)
    grain = cv2.medianBlur(np.log1p(capped), 5)
    return np.dstack([_BRIGHTNESS_WEIGHT * resized(luma, shape), _GRAIN_WEIGHT * grain]).astype(np.float32)


def borders(labels: Labels) -> tuple[Labels, Labels]:
    """The flat indices of every two adjacent pixels that lie in different regions."""
    index = np.arange(labels.size).reshape(labels.shape)
    beside = index[:, :-1][labels[:, :-1] != labels[:, 1:]]
    above = index[:-1][labels[:-1] != labels[1:]]
    return np.concatenate([beside, above]), np.concatenate([beside + 1, above + labels.shape[1]])


def region_means(labels: Labels, features: Map) -> NDArray[np.complex128]:
    """Brightness and grain as one complex number a region, so that `abs` of a difference is a distance."""
    flat = labels.ravel()
    brightness, grain = (np.bincount(flat, features[..., channel].ravel()) for channel in range(2))
    return np.asarray((brightness + 1j * grain) / np.bincount(flat), np.complex128)


def partitions(features: Map, counts: tuple[int, ...]) -> Iterator[Labels]:
    """Cuts through the tree with each of these numbers of regions, from fine to coarse."""
    patches = _patches(features)
    owner = np.arange(patches.max() + 1)
    for merged, (kept, absorbed) in enumerate(_merges(patches, features), 1):
        owner[owner == absorbed] = kept
        if len(owner) - merged in counts:
            yield np.unique(owner, return_inverse=True)[1][patches]


def _patches(features: Map) -> Labels:
    """Watershed patches from a grid of seeds. OpenCV takes the outermost pixels, so a frame is added."""
    colours = cv2.convertScaleAbs(np.pad(features[..., [0, 1, 1]], [(1, 1), (1, 1), (0, 0)], "edge"))
    markers = np.zeros(colours.shape[:2], np.int32)
    seeds = markers[_PATCH // 2 : -1 : _PATCH, _PATCH // 2 : -1 : _PATCH]
    seeds[:] = np.arange(1, seeds.size + 1).reshape(seeds.shape)
    labels = cv2.watershed(colours, markers)[1:-1, 1:-1].astype(np.float32)
    while (ridges := labels <= 0).any():
        labels[ridges] = cv2.dilate(labels, np.ones((3, 3), np.uint8))[ridges]
    return labels.astype(np.intp) - 1


def _neighbours(patches: Labels, features: Map) -> list[dict[int, tuple[float, int]]]:
    """For each patch and each of its neighbours: the summed gradient along their border, and its length."""
    count = int(patches.max()) + 1
    slopes = [cv2.Sobel(features, -1, dx, 1 - dx, scale=1 / 4) for dx in (0, 1)]
    gradient = np.sqrt(np.einsum("dyxc,dyxc->yx", slopes, slopes)).ravel()
    here, there = borders(patches)
    a, b = patches.ravel()[here], patches.ravel()[there]
    pairs, which = np.unique(np.minimum(a, b) * count + np.maximum(a, b), return_inverse=True)
    strengths = np.bincount(which, np.maximum(gradient[here], gradient[there]))
    neighbours: list[dict[int, tuple[float, int]]] = [{} for _ in range(count)]
    for pair, strength, length in zip(
        pairs.tolist(), strengths.tolist(), np.bincount(which).tolist(), strict=True
    ):
        first, second = divmod(pair, count)
        neighbours[first][second] = neighbours[second][first] = (strength, length)
    return neighbours


def _merges(patches: Labels, features: Map) -> Iterator[tuple[int, int]]:
    """Yields the pairs to merge: first small, alike regions with a faint border between them."""
    neighbours = _neighbours(patches, features)
    areas, means = np.bincount(patches.ravel()).tolist(), region_means(patches, features).tolist()
    changed = [0] * len(areas)

    def offer(a: int, b: int, step: int) -> Any:
        strength, length = neighbours[a][b]
        unlike = abs(means[a] - means[b]) + strength / length
        return unlike * math.sqrt(areas[a] * areas[b] / (areas[a] + areas[b])), a, b, step

    queue = [offer(a, b, 0) for a, around in enumerate(neighbours) for b in around if a < b]
    heapq.heapify(queue)
    step = 0
    while queue:
        _, a, b, offered = heapq.heappop(queue)
        if offered < changed[a] or offered < changed[b]:
            continue
        changed[a] = changed[b] = step = step + 1
        means[a] = (means[a] * areas[a] + means[b] * areas[b]) / (areas[a] + areas[b])
        areas[a] += areas[b]
        for other, (strength, length) in neighbours[b].items():
            del neighbours[other][b]
            if other != a:
                known_strength, known_length = neighbours[a].get(other, (0.0, 0))
                neighbours[a][other] = neighbours[other][a] = (
                    strength + known_strength,
                    length + known_length,
                )
        for other in neighbours[a]:
            heapq.heappush(queue, offer(a, other, step))
        yield a, b
