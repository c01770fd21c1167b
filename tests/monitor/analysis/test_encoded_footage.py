"""Faults that the model was not fitted to, in drawn footage, through a real encoder and the whole product."""

import pytest

import blurwatch
from tests.support.planted.cases import CASES, FAULTS, HARMLESS
from tests.support.planted.encoding import encode
from tests.support.planted.scoring import Score, score
from tests.support.scenes import stage


def watch_case(case, folder):
    video = folder / ("case.h265" if case.encoder == "libx265" else "case.h264")
    encode(case, stage(), video)
    return [record for record in blurwatch.watch(video, name="gate") if record.type == "alert"]


@pytest.mark.parametrize("case", FAULTS, ids=lambda case: case.name)
def test_a_fault_raises_one_timely_alert_with_its_cause(case, tmp_path):
    alerts = watch_case(case, tmp_path)
    result = score(case, alerts, stage().spot if case.located else None)
    assert result == Score(faults=1, caught=1, right_cause=1, right_end=1), [(a.t, a.message) for a in alerts]


@pytest.mark.parametrize("case", HARMLESS, ids=lambda case: case.name)
def test_harmless_footage_raises_nothing(case, tmp_path):
    assert [alert.message for alert in watch_case(case, tmp_path)] == []


def test_a_keyframe_pulse_is_named_as_one(tmp_path):
    (alert,) = watch_case(next(case for case in CASES if case.keyframe_qp_offset > 0), tmp_path)
    assert "at every keyframe" in alert.message
    assert "every 2.0 s" in alert.message
