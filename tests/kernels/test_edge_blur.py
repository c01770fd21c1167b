"""`edge_blur`: its features, its built-in weights and its model files."""

import json
import math
import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage import data

from blurkernels import EdgeBlurModel, edge_blur, edges, reference
from blurkernels.edges.features import LARGE, edge_features
from tests.kernels.test_twins import LAYOUTS, black_and_white, grain, pictures, scene, seeded

BUILT_IN = Path(edges.__file__).with_name("live.json")


@seeded
@given(pictures(), st.sampled_from(sorted(LAYOUTS)))
def test_features_equal_their_twin(luma, layout):
    np.testing.assert_array_equal(edge_features(LAYOUTS[layout](luma)), reference.edge_features(luma))


@pytest.mark.parametrize("paint", [scene, grain, black_and_white])
@pytest.mark.parametrize("height", [LARGE // 1024, LARGE // 1024 + 1])
def test_features_equal_their_twin_on_both_sides_of_the_size_limit(paint, height):
    luma = paint(np.random.default_rng(3), (height, 1024))
    np.testing.assert_array_equal(edge_features(luma), reference.edge_features(luma))


@seeded
@given(pictures())
def test_features_ignore_polarity_and_which_way_is_up(luma):
    np.testing.assert_array_equal(edge_features(255 - luma.T), edge_features(luma))


def test_a_step_has_the_values_worked_out_by_hand():
    # Both columns at the step are edges. Of their four values, one has a gradient: 48 / (48 + 16).
    step = np.tile(np.uint8([0] * 20 + [48] * 20), (30, 1))
    assert edge_features(step).tolist() == [0] * 8 + [0.75] * 3


@pytest.mark.parametrize("row", [500, 501, 502])
def test_a_lone_edge_is_found_in_a_large_picture(row):
    luma = np.zeros((1080, 1920), np.uint8)
    luma[row:] = 48
    assert edge_features(luma)[-1] == 0.75


@pytest.mark.parametrize("shape", [(0, 0), (0, 40), (1, 1), (8, 100), (100, 8)])
def test_a_tiny_picture_has_no_score(shape):
    assert math.isnan(edge_blur(grain(np.random.default_rng(0), shape)))


def test_a_flat_picture_has_no_score():
    assert math.isnan(edge_blur(np.full((90, 90), 77, np.uint8)))


@pytest.mark.parametrize("photograph", [data.camera, data.coins])
def test_the_score_rises_with_blur_on_photographs_it_was_not_trained_on(photograph):
    luma = photograph()
    scores = [edge_blur(luma), *(edge_blur(cv2.GaussianBlur(luma, (0, 0), sigma)) for sigma in (1, 2, 4, 8))]
    assert scores == sorted(scores)
    assert scores[0] < 25 and scores[-1] > 70


def test_a_model_sets_the_scale(tmp_path):
    document = json.loads(BUILT_IN.read_text())
    assert "Sheikh" in " ".join(document["about"]["credit"])
    document["limits"] = [limit / 10 for limit in document["limits"]]
    (tmp_path / "m.json").write_text(json.dumps(document), "utf-16")
    model = EdgeBlurModel.load(tmp_path / "m.json")
    assert edge_blur(data.coins(), model) == pytest.approx(edge_blur(data.coins()) / 10)
    with pytest.raises(TypeError, match=r"EdgeBlurModel\.load"):
        edge_blur(data.coins(), "m.json")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (None, "No such file"),
        (b"\x89PNG", "not an edge_blur model"),
        (b"[" * 100_000, "not an edge_blur model"),
        ({"version": 2}, "version 1"),
        ({"hidden": [[1], [2, 3]]}, "`hidden` must be 3×13"),
        ({"output": [0, 0, 0, math.nan]}, "`output`"),
        ({"centre": None}, "`centre`"),
        ({"spread": [0] * 11}, "positive"),
    ],
    ids=range(8),
)
def test_a_bad_model_is_refused_in_one_line(change, cause, tmp_path):
    if isinstance(change, dict):
        change = json.dumps(json.loads(BUILT_IN.read_text()) | change).encode()
    if change:
        (tmp_path / "m.json").write_bytes(change)
    with pytest.raises(ValueError, match=rf"^.*m\.json: .*{cause}.*\Z"):
        EdgeBlurModel.load(tmp_path / "m.json")


def test_the_live_path_neither_imports_nor_warms_up_this_kernel():
    check = """
import sys, blurkernels.compilation as compilation
assert "blurkernels.edges.features" not in sys.modules
from blurkernels.edges import features
assert features._edge_features not in compilation.KERNELS
"""
    subprocess.run([sys.executable, "-c", check], check=True)
