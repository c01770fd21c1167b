"""The compiled steps from sums to losses, each against a slow and obvious twin."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blurkernels import cells
from blurkernels.cells import Plane, Sum
from tests.support import cell_twins as twins

grids = given(st.integers(0, 2**32 - 1), st.tuples(st.integers(1, 9), st.integers(1, 12)))
few = settings(max_examples=40)


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-3, atol=1e-3)


def drawn(rng, *shape, most=1):
    return rng.uniform(0, most, shape).astype(np.float32)


def area(rng, shape):
    watched = rng.random(shape) < rng.random()
    watched.flat[rng.integers(watched.size)] = True
    return watched, drawn(rng, *shape, most=rng.uniform(0.1, 0.5)), rng.random((3, *shape)) < 0.5


@few
@grids
def test_planes(seed, shape):
    rng = np.random.default_rng(seed)
    sums, watched = np.expm1(drawn(rng, Sum.COUNT, *shape, most=7)), area(rng, shape)[0]
    sums[Sum.CALMEST_3] *= rng.uniform(0, 0.5)
    given = sums, watched, int(rng.choice([0, 16])), float(rng.choice([0, 5]))
    for found, expected in zip(cells.planes_of(*given), twins.planes_of(*given), strict=True):
        assert_close(found, expected)


@few
@grids
def test_a_profile(seed, shape):
    rng = np.random.default_rng(seed)
    planes, where = drawn(rng, Plane.COUNT, *shape, most=8), area(rng, shape)
    found, expected = cells.Profile(planes, *where), twins.profile(planes, *where)
    for name in ("cells", "weights", "values"):
        assert_close(getattr(found, name), getattr(expected, name))


@few
@grids
def test_losses_and_what_follows_from_them(seed, shape):
    rng = np.random.default_rng(seed)
    (before, now), where = drawn(rng, 2, Plane.COUNT, *shape, most=8), area(rng, shape)
    steadiness, agreement, still = *drawn(rng, 2, *shape), rng.random(shape) < 0.5
    sketches = drawn(rng, 2, 4 * shape[0], 4 * shape[1], most=255)

    def results(module, profile, losses):
        normal, seen = profile(before, *where), profile(now, *where)
        lost = losses(before, now, normal, seen, where[0], steadiness, agreement)
        yield from (lost.losses, lost.in_place, lost.soft, lost.weights, lost.statistics, lost.shares)
        yield module.missing(lost, normal, seen, steadiness, still)
        yield module.changed(lost, now, seen)
        yield module.tones(*sketches, seen.cells, 16)

    compiled, plain = results(cells, cells.Profile, cells.Losses), results(twins, twins.profile, twins.losses)
    for found, expected in zip(compiled, plain, strict=True):
        assert_close(found, expected)


def test_arrays_of_another_grid_are_refused():
    rng = np.random.default_rng(0)
    with pytest.raises(ValueError, match="different grids"):
        cells.Profile(drawn(rng, Plane.COUNT, 4, 5), *area(rng, (5, 5)))
