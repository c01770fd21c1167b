"""GBVS: the closed forms against the Markov chains themselves, and what stands out."""

import numpy as np
import pytest

from blurkernels.focus._saliency import activate, closeness, concentrate, saliency_map

SHAPE = (9, 14)


def equilibrium(edge_weight, reach):
    cells, sigma = list(np.ndindex(SHAPE)), reach * np.mean(SHAPE)
    nearby = np.exp(-np.sum((np.array(cells)[:, None] - cells) ** 2, axis=2) / (2 * sigma**2))
    weights = nearby * [[edge_weight(source, target) for target in cells] for source in cells]
    transitions = weights / weights.sum(axis=1, keepdims=True)
    return np.linalg.matrix_power(transitions, 2**16)[0].reshape(SHAPE)


@pytest.fixture
def feature():
    return np.random.default_rng(0).uniform(0.1, 1, SHAPE)


def test_activation_is_where_a_walk_between_unlike_cells_settles(feature):
    expected = equilibrium(lambda source, target: abs(feature[source] - feature[target]), 0.15)
    np.testing.assert_allclose(activate(feature, closeness(SHAPE, 0.15)), expected, rtol=1e-4)


def test_concentration_is_where_a_walk_towards_active_cells_settles(feature):
    expected = equilibrium(lambda _source, target: feature[target], 0.06)
    np.testing.assert_allclose(concentrate(feature, closeness(SHAPE, 0.06)), expected, rtol=1e-4)


@pytest.mark.parametrize(("top", "left"), [(40, 40), (120, 176)])
@pytest.mark.parametrize("difference", ["intensity", "orientation"])
def test_the_odd_patch_is_the_most_salient(top, left, difference):
    luma = np.tile(np.array([68, 128, 188, 128], np.uint8), (192, 64))
    patch = luma[top : top + 24, left : left + 24]
    patch[:] = patch + 60 if difference == "intensity" else patch.T.copy()
    saliency = saliency_map(luma)
    y, x = np.unravel_index(saliency.argmax(), saliency.shape)
    assert top <= 8 * y < top + 24
    assert left <= 8 * x < left + 24
