"""Faults that the model was not fitted to, in drawn footage, through a real encoder and the whole product."""

import pytest

import blurwatch
from tests.support.planted.cases import FAULTS, HARMLESS
from tests.support.planted.encoding import encode
from tests.support.planted.scoring import Score, score
from tests.support.scenes import stage

# One of each kind of alert, both encoders, and two harmless changes. The other cases are slow tests.
FAST = {
    "QP step in edited footage",
    "High QP from the first frame, HEVC",
    "Pulse at every keyframe",
    "Defocus",
    "Defocus at 1 fps",
    "Black",
    "Frozen",
    "Cuts",
    "Fade to black",
}


def parameters(cases):
    return [pytest.param(c, id=c.name, marks=() if c.name in FAST else pytest.mark.slow) for c in cases]


def watch_case(case, folder):
    video = folder / ("case.h265" if case.encoder == "libx265" else "case.h264")
    encode(case, stage(), video)
    return [record for record in blurwatch.watch(video, name="gate") if record.type == "alert"]


@pytest.mark.parametrize("case", parameters(FAULTS))
def test_a_fault_raises_one_timely_alert_with_its_cause(case, tmp_path):
    alerts = watch_case(case, tmp_path)
    result = score(case, alerts, stage().spot if case.located else None)
    assert result == Score(faults=1, caught=1, right_cause=1, right_end=1), [(a.t, a.message) for a in alerts]
    if case.keyframe_qp_offset:  # a pulse is named as one
        (alert,) = alerts
        assert "at every keyframe" in alert.message
        assert "every 2.0 s" in alert.message


@pytest.mark.parametrize("case", parameters(HARMLESS))
def test_harmless_footage_raises_nothing(case, tmp_path):
    assert [alert.message for alert in watch_case(case, tmp_path)] == []
