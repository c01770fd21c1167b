"""The public calls."""

import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench.focus.composites import draw_layers, render
from blurkernels import focus_maps, out_of_focus


def texture(seed, shape=(120, 160)):
    rng = np.random.default_rng(seed)
    coarse = cv2.resize(rng.uniform(50, 200, (6, 8)), shape[::-1])
    return (coarse + rng.uniform(-40, 40, shape)).astype(np.uint8)


def test_the_score_is_equation_one_of_the_maps():
    maps = focus_maps(texture(0, (192, 256)), np.random.default_rng(0).random((24, 32)))
    weights = maps.saliency * maps.depth
    assert maps.score == pytest.approx(np.log10(np.sum(weights * (1 - maps.sharpness)) / weights.sum()), 1e-5)


def test_blur_raises_the_score():
    scores = [out_of_focus(cv2.GaussianBlur(texture(0), (0, 0), sigma)) for sigma in (0.1, 0.6, 1, 2)]
    assert np.all(np.diff(scores) > 0)


@pytest.mark.parametrize("seed", range(5))
def test_a_blurred_subject_is_worse_than_a_blurred_background(seed):
    layers = draw_layers(np.random.default_rng(seed), [texture(n, (480, 720)) for n in range(2)], 1)
    assert out_of_focus(render(layers, 1, 3)) > out_of_focus(render(layers, 0, 3))


@pytest.mark.slow
@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.sampled_from([32, 33, 100, 1500]),
    st.sampled_from([32, 47, 129, 900]),
    st.sampled_from(["noise", "speck", "checks", "ramp", "step"]),
)
def test_any_picture_gives_maps_in_range_and_a_score(height, width, kind):
    y, x = np.mgrid[:height, :width]
    patterns = {"speck": x + y == 0, "checks": (x + y) % 2 * 255, "ramp": x // 4, "step": (y > 9) * 200}
    maps = focus_maps(patterns.get(kind, texture(0, y.shape)).astype(np.uint8))
    assert -math.inf < maps.score <= 0
    for plane in (maps.sharpness, maps.saliency, maps.depth):
        assert (plane.dtype, plane.ndim) == (np.float32, 2)
        assert 0 <= plane.min() <= plane.max() <= 1


@pytest.mark.parametrize("luma", [np.full((64, 64), 7, np.uint8), texture(0)[:31], texture(0)[:, :0]])
def test_flat_or_small_pictures_have_no_score(luma):
    assert math.isnan(out_of_focus(luma))


def test_layout_and_threads_change_nothing():
    luma = texture(0)
    luma.flags.writeable = False
    views = [luma, np.asfortranarray(luma), np.dstack([luma] * 3)[..., 1], luma[::-1].copy()[::-1]]
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(out_of_focus, views)) == {out_of_focus(luma)}


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int8, ">u2", np.int64, np.float16, np.float64])
@pytest.mark.parametrize("size", [(1, 1), (7, 300), (500, 2)])
def test_a_given_depth_says_which_half_matters(dtype, size):
    luma = texture(0)
    luma[:, :80] = cv2.GaussianBlur(luma, (0, 0), 3)[:, :80]
    left_is_near = np.kron([[1, 0]], np.ones(size)).astype(dtype)
    assert out_of_focus(luma, left_is_near) > out_of_focus(luma, left_is_near[:, ::-1]) + 0.05


@pytest.mark.parametrize(
    ("depth", "expected"),
    [
        (np.array([[-128, 127]], np.int8), [0, 1]),
        (np.array([[-1.7e308, 0, 1.7e308]]), [0, 0.5, 1]),
        (np.array([[np.nan, -np.inf, 2, 3, 4, np.inf]]), [0, 0, 0, 0.5, 1, 1]),
        (np.array([[np.nan, 5]]), [0, 1]),
        (np.ma.masked_equal([[9, 1, 2]], 9), [0, 0, 1]),
        (np.zeros((1, 2)), [1, 1]),
    ],
)
def test_a_given_depth_is_stretched(depth, expected):
    assert focus_maps(texture(0), depth).depth.tolist() == [expected]


@pytest.mark.parametrize("corner", [0, -1])
def test_one_near_pixel_in_a_corner_is_enough(corner):
    depth = np.zeros((700, 900))
    depth[corner, corner] = 1
    assert out_of_focus(texture(0), depth) < 0


def test_a_near_spot_with_no_saliency_still_has_a_score():
    luma = texture(0, (192, 256))
    saliency = focus_maps(luma).saliency
    assert out_of_focus(luma, saliency == saliency.min()) < 0


@pytest.mark.parametrize(
    ("depth", "complaint"),
    [
        ([[1]], "NumPy array"),
        (np.array([["a"]]), "real numbers"),
        (np.ones((4, 4, 3)), "plane"),
        (np.ones((0, 4)), "non-empty"),
        (np.full((2, 2), np.nan), "finite"),
    ],
)
def test_a_bad_depth_is_named(depth, complaint):
    with pytest.raises((TypeError, ValueError), match=f"^depth .*{complaint}"):
        out_of_focus(texture(0), depth)


def test_a_bad_luma_is_named():
    with pytest.raises(TypeError, match="uint8"):
        out_of_focus(np.zeros((64, 64)))


def test_importing_the_package_loads_neither_opencv_nor_the_maps():
    code = "import sys, blurkernels; print([m for m in sys.modules if m == 'cv2' or '.focus.' in m])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
