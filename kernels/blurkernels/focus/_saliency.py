"""Graph-based visual saliency (GBVS) of Harel, Koch and Perona (2007), without its colour channel.

Both of its Markov chains are reversible, so their equilibria have closed forms and need no iteration.
"""

from collections.abc import Iterator

import cv2
import numpy as np

from blurkernels._luma import Luma
from blurkernels.focus._maps import Map, fitted, resized

ACTIVATION_REACH, CONCENTRATION_REACH = 0.15, 0.06  # sigma, as a share of the map's mean side

_CELLS = 32
_LEVELS = (256, 128, 64)
_FAINTEST_FEATURE = 1e-2  # grey levels: any less is rounding error


def _gabor(angle: float, phase: float) -> Map:
    taps = cv2.getGaborKernel((7, 7), 1.5, angle, 4.0, 1.0, phase)
    taps = taps - taps.mean()
    return np.asarray(taps / np.abs(taps).sum(), np.float32)


_GABOR_PAIRS = [(_gabor(angle, 0), _gabor(angle, np.pi / 2)) for angle in np.arange(4) * np.pi / 4]


def saliency_map(luma: Luma) -> Map:
    """The saliency map, with 32 cells on the long side. Intensity and orientation count equally."""
    shape = fitted(luma.shape, _CELLS)
    far, near = closeness(shape, ACTIVATION_REACH), closeness(shape, CONCENTRATION_REACH)
    total = np.zeros(shape, np.float32)
    for share, feature in _features(luma):
        cells = resized(feature, shape)
        if np.ptp(cells) > _FAINTEST_FEATURE:
            total += share * concentrate(activate(cells, far), near)
    return total / total.max() if total.any() else np.ones_like(total)


def _features(luma: Luma) -> Iterator[tuple[float, Map]]:
    level = resized(luma, fitted(luma.shape, _LEVELS[0]))
    for long_side in _LEVELS:
        level = resized(level, fitted(luma.shape, long_side))
        yield 1, level
        for pair in _GABOR_PAIRS:
            even, odd = (cv2.filter2D(level, -1, taps) for taps in pair)
            yield 1 / len(_GABOR_PAIRS), np.asarray(np.abs(even) + np.abs(odd), np.float32)


def closeness(shape: tuple[int, int], reach: float) -> Map:
    """A Gaussian of the distance between every two cells."""
    sigma = reach * sum(shape) / 2
    down, across = (np.exp(-0.5 * (np.subtract.outer(*[np.arange(n)] * 2) / sigma) ** 2) for n in shape)
    # The floor keeps products clear of subnormal numbers, which are slow.
    return np.kron(*(np.maximum(factor, 1e-10).astype(np.float32) for factor in (down, across)))


def activate(feature: Map, close: Map) -> Map:
    """The equilibrium of a walk that prefers unlike cells: each cell's share of all the edge weight."""
    unlike = np.subtract.outer(feature.ravel(), feature.ravel())
    mass = np.einsum("ij,ij->i", np.abs(unlike, out=unlike), close)
    return np.asarray(mass / mass.sum()).reshape(feature.shape)


def concentrate(activation: Map, close: Map) -> Map:
    """The equilibrium of a walk that prefers active cells: a cell's activation times that around it."""
    mass = activation.ravel() * np.einsum("ij,j->i", close, activation.ravel())
    return np.asarray(mass / mass.sum()).reshape(activation.shape)
