import lightgbm
import numpy as np
import pytest

from bench.detection import peers
from bench.detection.cases import CASES, Trial, cast
from bench.detection.filming import film
from bench.detection.fitting import exported
from bench.detection.footage import read_manifest
from bench.detection.scenes import drawn_scenes
from bench.detection.scoring import Score, score
from bench.detection.truth import Truth
from blurwatch.records import Alert


def falling_to(vmaf, healthy=95):
    return Truth(
        "source", 6, 12, [(step / 2, vmaf if 12 <= step < 24 else healthy) for step in range(30)], "Defocus"
    )


def alert(t, cause="source"):
    return Alert("s", str(t), "blur", "firing", cause, t, t, "")


@pytest.mark.parametrize(
    ("vmaf", "healthy", "silent", "alerting"),
    [
        (60, 95, Score(faults=1), Score(1, 1, 1)),
        (70, 95, Score(), Score()),
        (60, 75, Score(), Score()),
        (92, 95, Score(), Score(false_alerts=1)),
    ],
)
def test_vmaf_says_what_must_may_and_must_not_alert(vmaf, healthy, silent, alerting):
    truth = falling_to(vmaf, healthy)
    assert (score(truth, []), score(truth, [alert(7)])) == (silent, alerting)


def test_a_late_alert_is_a_miss_and_an_early_or_second_one_is_false():
    assert score(falling_to(40), [alert(10.5)]) == Score(faults=1)
    assert score(falling_to(40), [alert(2), alert(7, "compression"), alert(11)]) == Score(1, 1, 0, 2)


def test_a_peer_catches_a_rise_above_its_threshold_only():
    series = [(step / 5, 2.0 if 30 <= step < 50 else 1.0) for step in range(70)]
    assert score(falling_to(40), peers.alerts(series, 1.5)) == Score(faults=1, caught=1)
    assert peers.alerts(series, 2.5) == []


def test_clips_of_one_source_share_a_fold(tmp_path):
    rows = [f"camera/{number}.mp4,quiet,source {number % 5}" for number in range(20)]
    (tmp_path / "manifest.csv").write_text("\n".join(["file,expect,source", *rows]))
    folds = [clip.fold for clip in read_manifest(tmp_path)]
    assert folds[:5] * 4 == folds
    assert len(set(folds)) == 4


@pytest.mark.slow
def test_a_filmed_cover_is_harmful_from_its_start(tmp_path):
    scenes, case = drawn_scenes(0), next(case for case in CASES if case.name == "Covered")
    script = cast(Trial(case, 0, scenes[0].name, 0), scenes)
    script.start, script.end, script.length, script.rise = 1, 4, 4, 0
    take = film(script, tmp_path / "take", has_fault=True, is_excused=False)
    assert Truth("covered", take.start, take.end, take.vmaf).onset == 1


def test_exported_trees_answer_as_lightgbm_does():
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(600, 3)).astype(np.float32)
    labels = rows[:, 0] * rows[:, 1] + rows[:, 2] > 0
    rows[:100, 1] = np.nan
    settings = {"objective": "binary", "max_depth": 5, "num_threads": 1, "verbose": -1}
    booster = lightgbm.train(settings, lightgbm.Dataset(rows, labels), 20)
    rows[90:150, 2] = np.nan
    trees = exported(booster, range(3))
    np.testing.assert_allclose([trees(row) for row in rows], booster.predict(rows, raw_score=True), atol=1e-4)
