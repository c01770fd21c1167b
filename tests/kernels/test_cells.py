"""The detector's compiled steps, each against a slow and obvious twin."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import blurkernels
from blurkernels.cells import (
    Layout,
    Sum,
    Trees,
    cell_agreement,
    cell_means,
    likeness,
    outline_of,
    pool_tiles,
    weighted_quantiles,
)

seeds = st.integers(0, 2**32 - 1)


def squares(values, side, rows, columns, top=0, left=0):
    cut = values[top : top + rows * side, left : left + columns * side]
    return cut.reshape(rows, side, columns, side).swapaxes(1, 2).reshape(rows, columns, -1)


def slopes(values):
    padded = np.pad(values, 1, "edge")
    return np.array([padded[1:-1, 2:] - padded[1:-1, :-2], padded[2:, 1:-1] - padded[:-2, 1:-1]])


@given(seeds, st.integers(1, 3), st.integers(0, 1), st.integers(0, 1))
def test_tiles_pool_into_the_means_of_their_cells(seed, side, top, left):
    rng = np.random.default_rng(seed)
    luma = rng.integers(0, 256, (230, 330), np.uint8)
    luma[:100, :100] = 90
    tiles, window = blurkernels.measure(luma).tiles, (side, 2, 3, top, left)
    sums, sketch = pool_tiles(tiles, Layout(230, 330, *window))
    planes = [*tiles.energy[:3], tiles.energy[3:].sum(0), tiles.variation.sum(0), tiles.surviving.sum(0)]
    np.testing.assert_allclose(
        sums[: Sum.BRIGHTNESS], [squares(each, *window).mean(2) / 1024 for each in planes], 1e-5
    )
    np.testing.assert_allclose(sums[Sum.SLOPE_WIDTH], squares(tiles.edge_width, *window).mean(2), 1e-5)
    np.testing.assert_allclose(sums[Sum.CALMEST_1], squares(tiles.energy[0], *window).min(2) / 1024, 1e-5)
    np.testing.assert_allclose(
        sums[Sum.BRIGHTNESS], squares(luma, side * 32, 2, 3, top * 32, left * 32).mean(2), 1e-5
    )
    flat = squares(tiles.thumbnail % 64 == 0, side * 4, 2, 3, top * 4, left * 4).mean(2)
    np.testing.assert_allclose(sums[Sum.FLAT], flat, 1e-5)
    np.testing.assert_allclose(sketch, squares(luma, side * 8, 8, 12, top * 32, left * 32).mean(2), 1e-5)
    qps = rng.integers(0, 52, (15, 30), np.int32)[:, :21]
    expected = squares(qps, side * 2, 2, 3, top * 2, left * 2).mean(2)
    np.testing.assert_allclose(cell_means(qps, Layout(230, 330, *window)), expected, 1e-5)


def test_a_grid_that_does_not_fit_is_refused():
    with pytest.raises(ValueError, match="does not fit"):
        pool_tiles(blurkernels.measure(np.zeros((64, 64), np.uint8)).tiles, Layout(64, 64, 1, 2, 3))


@given(seeds)
def test_sketches_are_compared_by_their_slopes(seed):
    rng = np.random.default_rng(seed)
    a, b = rng.uniform(0, 255, (2, 12, 20)).astype(np.float32)
    steep = slopes(squares(a, 2, 6, 10).mean(2))
    np.testing.assert_allclose(outline_of(a), steep / (np.hypot(*steep) + 3), atol=1e-4)
    cells = rng.random((3, 5)) < 0.7
    x, y = (outline_of(each)[:, cells.repeat(2, 0).repeat(2, 1)].ravel() for each in (a, b))
    assert likeness(outline_of(a), outline_of(b), cells) == pytest.approx(
        x @ y / np.sqrt(x @ x * (y @ y)), abs=1e-4
    )

    def product(one, other):
        return squares((slopes(one) * slopes(other)).sum(0), 4, 3, 5).sum(2) + 3

    expected = product(a, b) / np.sqrt(product(a, a) * product(b, b)), squares(np.abs(a - b), 4, 3, 5).mean(2)
    np.testing.assert_allclose(cell_agreement(a, b), expected, atol=1e-3)


@given(seeds, st.integers(1, 300))
def test_weighted_quantiles_are_right_to_a_bin(seed, count):
    rng = np.random.default_rng(seed)
    planes, weights, shares = (
        rng.normal(0, 5, (3, count)),
        rng.uniform(0.1, 1, count),
        np.array([0.1, 0.5, 0.9]),
    )
    found = weighted_quantiles(planes, weights, shares)
    for values, row in zip(planes, found, strict=True):
        expected = np.quantile(values, shares, weights=weights, method="inverted_cdf")
        np.testing.assert_allclose(row[:3], expected, atol=np.ptp(values) / 64 + 1e-4)
        assert row[3] == pytest.approx(np.average(values, weights=weights), abs=1e-3)


def test_quantiles_of_nothing_are_nan():
    assert np.isnan(weighted_quantiles(np.ones((2, 5)), np.zeros(5), np.array([0.5]))).all()


def test_trees_add_up_their_leaves_and_send_nan_where_told():
    trees = Trees(
        np.array([[0, 1, 1]] * 2),
        np.zeros((2, 3)),
        np.array([[True] * 3, [False] * 3]),
        np.array([[1, 2, 3, 4], [10, 20, 30, 40]]),
    )
    assert [trees(np.array(row)) for row in ([-1, 1], [1, 0], [np.nan, np.nan])] == [22, 33, 14]
    with pytest.raises(ValueError, match="need 2 values"):
        trees(np.zeros(1))
