"""The quality estimate's compiled steps, each against a slow and obvious twin."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import blurkernels
from blurkernels.quality import SCALES, Network, Sum, Texture


def noise(seed, shape=(100, 170)):
    rng = np.random.default_rng(seed)
    return (128 + rng.normal(0, 1, shape) * np.linspace(0, 25, shape[1])).clip(0, 255).astype(np.uint8)


def tiles_of(luma):
    return blurkernels.measure(luma).tiles


def pooled(values, side, rows=3, columns=5):
    return values[: rows * side, : columns * side].reshape(rows, side, columns, side).mean(axis=(1, 3))


def twin_of_a_keyframe(tiles, before, qps):
    power, earlier = (each.energy[:SCALES, :3, :5].astype(float) / 1024 for each in (tiles, before))
    detail = np.log1p(power / 20)
    motion = pooled(np.abs(tiles.thumbnail.astype(float) - before.thumbnail), 4) / 64
    whole = power[:3].sum(axis=0) + 20
    flicker = 2 * abs(power[0] - earlier[0]) / (power[0] + earlier[0] + 40)
    redrawn = np.minimum(1, np.maximum(motion / 3, flicker)) ** 2
    weighted = 1, detail[1], qps, qps**2, qps, redrawn, flicker, np.log1p(4 * motion), *(power[:2] / whole)
    planes = [
        *detail,
        *np.log1p(power / (20 + 2 ** ((qps - 4) / 3))),
        *(motion, np.log1p(4 * motion), np.sqrt(whole), tiles.variation[:, :3, :5].sum(axis=0) / 1024),
        *(tiles.edge_count[:3, :5], tiles.thumbnail[1:12:4, 1:20:4] / 64, 0),
        *(detail[1] * each for each in weighted),
    ]
    return [np.mean(plane) for plane in planes]


@settings(max_examples=20)
@given(st.integers(0, 2**32 - 2), st.booleans())
def test_a_keyframe_is_summed_as_its_twin_sums_it(seed, has_map):
    tiles, before = tiles_of(noise(seed)), tiles_of(noise(seed + 1))
    qp_map = np.random.default_rng(seed).integers(20, 40, (7, 11), np.int32)
    texture = Texture(before)
    texture.look(tiles, before, 33, qp_map if has_map else None, 30, True)
    qps = pooled(qp_map, 2) + 3 if has_map else np.full((3, 5), 33.0)
    assert texture.take() == pytest.approx(twin_of_a_keyframe(tiles, before, qps), rel=1e-4, abs=1e-6)
    assert not any(texture.take())


@pytest.mark.parametrize("shape", [(100, 170), (1080, 1920)])
@pytest.mark.parametrize(("brighter", "qp", "drawn"), [(0, 45, 25), (0, 15, 22), (10, 45, 45)])
def test_a_tile_takes_a_new_qp_as_far_as_it_changes(shape, brighter, qp, drawn):
    first, second = tiles_of(noise(0, shape) // 2), tiles_of(noise(0, shape) // 2 + brighter)
    texture = Texture(first)
    texture.look(first, first, 25, None, 25, True)
    texture.take()
    texture.look(second, first, qp, None, qp, False)
    sums = texture.take()
    assert sums[Sum.DRAWN_QP] / sums[Sum.WEIGHT] == pytest.approx(drawn)


def test_pictures_of_another_size_are_refused():
    small, large = tiles_of(noise(0)), tiles_of(noise(0, (200, 200)))
    with pytest.raises(ValueError, match="one size"):
        Texture(large).look(small, small, 25, None, 25, True)


@given(st.integers(0, 2**32 - 1), st.sampled_from([0.5, 1.5, 2.0, np.nan]))
def test_the_network_clips_near_its_range_and_gives_none_far_from_it(seed, first):
    rng = np.random.default_rng(seed)
    weights, biases, outputs = (rng.normal(0, 0.5, shape) for shape in ((3, 5), 5, 4))
    values = [first, *rng.uniform(-1, 1, 2)]
    sums = np.clip(values, -1, 1) @ weights + biases
    twin = 50 + 50 * np.tanh(np.tanh(sums[:-1]) @ outputs + sums[-1])
    network = Network(-np.ones(3), np.ones(3), weights, biases, outputs)
    assert network(values) == (pytest.approx(twin) if first < 1.8 else None)
