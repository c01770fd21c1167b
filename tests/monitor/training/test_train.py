"""Fitting, cross-validation, and the command that does both."""

import json

import cv2
import numpy as np
import pytest
from scipy import stats
from skimage import data

from blurkernels import EdgeBlurModel, edge_blur
from blurwatch.cli.app import run
from blurwatch.training import fitting, validation

SIGMAS = (0.3, 0.8, 1.5, 3)


def test_back_propagation_equals_the_numerical_derivative():
    random = np.random.default_rng(0)
    weights, inputs = random.normal(size=43), random.normal(size=(5, 13))
    outputs, jacobian = fitting.response(weights, inputs)
    nudged = [(fitting.response(weights + step, inputs)[0] - outputs) / 1e-7 for step in 1e-7 * np.eye(43)]
    np.testing.assert_allclose(jacobian, np.transpose(nudged), atol=1e-6)


def test_the_circular_term_learns_a_bowl():
    features = np.random.default_rng(0).normal(size=(300, 11))
    scores = (features**2).sum(axis=1)
    model = fitting.fit(features[:200], scores[:200], 0)
    assert validation.pearson(model._predict(features[200:]), scores[200:]) > 0.95


def test_a_scene_learns_nothing_from_its_own_scores():
    random = np.random.default_rng(0)
    features, scores, scenes = random.random((36, 11)), random.random(36), list("abcdefghijkl" * 3)
    folds = validation.split(scenes, 1)
    assert np.bincount(folds).tolist() == [6] * 6
    own = np.array(scenes) == "c"
    before, after = (validation.held_out(features, each, folds, 0) for each in (scores, scores + 5 * own))
    assert (before[own] == after[own]).all() and (before != after).any()


def test_spearman_shares_ranks_between_ties():
    a, b = np.random.default_rng(0).integers(0, 5, (2, 40)).astype(float)
    assert validation.spearman(a, b) == pytest.approx(stats.spearmanr(a, b).statistic)


@pytest.fixture
def train(tmp_path, capfd):
    """Four scenes at four blurs. `score` gives a picture's score from its blur."""
    for scene in range(4):
        for sigma in SIGMAS:
            crop = data.camera()[100 + 60 * scene :, 150:][:160, :200]
            cv2.imwrite(str(tmp_path / f"{scene}-{sigma}.png"), cv2.GaussianBlur(crop, (0, 0), sigma))

    def train(heading, score, *options, output="m.json"):
        rows = [f"{n}-{s}.png,{score(s)},{n},{s == SIGMAS[0]}" for n in range(4) for s in SIGMAS]
        (tmp_path / "s.csv").write_text("\n".join([f"file,{heading},scene,is_reference", *rows]))
        status = run(
            ["train", str(tmp_path), str(tmp_path / "s.csv"), "-o", str(tmp_path / output), *options]
        )
        return status, *capfd.readouterr()

    return train


def test_a_model_trained_on_mos_still_rises_with_blur(train, tmp_path):
    status, out, _ = train("MOS", lambda sigma: 5 - sigma)
    assert status == 0 and "16 pictures of 4 scenes" in out and "mirrored" in out
    model = EdgeBlurModel.load(tmp_path / "m.json")
    scores = [edge_blur(cv2.imread(str(tmp_path / f"1-{sigma}.png"), 0), model) for sigma in SIGMAS]
    assert scores == pytest.approx([2, 2.5, 3.2, 4.7], abs=0.3)


def test_the_seed_decides_the_model(train, tmp_path):
    models = []
    for seed in "112":
        train("dmos", float, "--seed", seed)
        models.append(json.loads((tmp_path / "m.json").read_text())["hidden"])
    assert models[0] == models[1] != models[2]


def test_placeholder_scores_of_originals_are_noticed_and_can_be_replaced(train):
    def score(sigma):
        return 2 if sigma == SIGMAS[0] else sigma

    assert "--reference-score" in train("dmos", score)[2]
    _, out, err = train("dmos", score, "--reference-score", "0")
    assert "0 to 3" in out and "--reference-score" not in err


@pytest.mark.parametrize(
    ("heading", "score", "output", "cause"),
    [
        ("score", float, "m.json", "--higher-is"),
        ("mos", float, "m.json", "the pictures say the opposite"),
        ("dmos", lambda _: 3, "m.json", "is the same"),
        ("dmos", float, "s.csv", "would overwrite"),
        ("dmos", float, "nowhere/m.json", "folder is missing"),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(train, tmp_path, heading, score, output, cause):
    status, out, err = train(heading, score, output=output)
    assert (status, out, err.count("\n")) == (2, "", 1) and cause in err
    assert not (tmp_path / "m.json").exists() and (tmp_path / "s.csv").read_text().startswith("file,")


def test_an_unreadable_picture_is_named(train, tmp_path):
    (tmp_path / "2-3.png").write_bytes(b"")
    status, _, err = train("dmos", float)
    assert status == 3 and "2-3.png" in err
