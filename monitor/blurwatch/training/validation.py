"""Cross-validation split by scene, and how well predictions agree with viewers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blurkernels.edges.model import Floats
from blurwatch.training.fitting import fit

FOLDS = 6


class Agreement(NamedTuple):
    pearson: float
    spearman: float
    rmse: float


def agreement(predicted: Floats, scores: Floats) -> Agreement:
    rmse = float(np.sqrt(np.mean((predicted - scores) ** 2)))
    return Agreement(pearson(predicted, scores), spearman(predicted, scores), rmse)


def pearson(a: Floats, b: Floats) -> float:
    """Pearson's correlation, or 0 if either input is constant."""
    return float(np.corrcoef(a, b)[0, 1]) if np.ptp(a) and np.ptp(b) else 0.0


def spearman(a: Floats, b: Floats) -> float:
    return pearson(_ranks(a), _ranks(b))


def _ranks(values: Floats) -> Floats:
    _, places, ties = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(ties) - (ties - 1) / 2)[places])


def split(scenes: Sequence[str], seed: int) -> NDArray[np.int64]:
    """Each picture's fold. The pictures of one scene share a fold."""
    names, places = np.unique(scenes, return_inverse=True)
    return np.asarray((np.random.default_rng(seed).permutation(len(names)) % FOLDS)[places])


def held_out(features: Floats, scores: Floats, folds: NDArray[np.int64], seed: int) -> Floats:
    """Each picture's score, as predicted by a network that saw nothing of its fold."""
    predicted = np.empty(len(scores))
    for fold in np.unique(folds):
        tested = folds == fold
        predicted[tested] = fit(features[~tested], scores[~tested], seed)._predict(features[tested])
    return predicted
