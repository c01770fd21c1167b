"""The alert of a minimum quality, on a steady picture with made-up scores."""

from functools import cache

import pytest

import blurkernels
from blurwatch.analysis.detector import Detector
from blurwatch.analysis.past_alerts import RefusedError
from blurwatch.records import Change, Frame
from blurwatch.settings import Settings
from tests.support.scenes import leaves, pictures

SHARP = leaves(1)


@cache
def measured():
    return blurkernels.measure(SHARP)


def watch(scores, detector=None, start=0, **settings):
    """The alerts on one score a second. As in the product, a frame has the score of the second before."""
    detector = detector or Detector("720p", Settings(**{"min_quality": 80, **settings}))
    each, alerts = measured(), []
    for picture in pictures(lambda t: SHARP, start + len(scores) + 1, fps=4, start=start):
        quality = [None, *scores][int(picture.t) - start]
        facts = (picture.index, picture.t, picture.pict_type, picture.qp, each.reblur, each.bbd, each.haar)
        alerts += detector.feed(picture, Frame("720p", *facts, quality=quality), each.tiles)
    return alerts


def test_low_quality_alerts_with_its_onset_and_resolves():
    firing, resolved = watch([90] * 3 + [79.6] * 4 + [90] * 4)
    assert (firing.kind, firing.cause, firing.start) == ("blur", "compression", 3)
    assert firing.message.endswith("since 0:03.0, QP 24, quality 79.6 is below its minimum of 80")
    assert firing.evidence["quality"].current == 79.6
    assert firing.evidence["quality_limit"] == Change(80, 79.6)
    assert 5 < firing.t < 6 and 9 < resolved.t < 11
    assert "quality recovered" in resolved.message


@pytest.mark.parametrize("scores", [[90, 90, 20, 90, 90, 90, 20, 90], [80] * 5, [None] * 5])
def test_one_poor_second_the_minimum_itself_and_no_score_are_no_alert(scores):
    assert watch(scores) == []


def test_without_a_minimum_no_score_alerts():
    assert watch([10] * 5, min_quality=None) == []


@pytest.mark.parametrize("scores", [[79, 79, 81, 81, 81] * 3, [60, 95] * 7])
def test_a_wavering_score_is_one_alert(scores):
    assert [alert.state for alert in watch(scores)] == ["firing"]


@pytest.mark.parametrize(("after", "words"), [(80.5, "recovered"), (None, "no longer scored")])
def test_a_bare_recovery_or_a_lost_score_ends_the_alert_in_time(after, words):
    _, resolved = watch([60] * 3 + [after] * 12)
    assert resolved.t > 12
    assert words in resolved.message


@pytest.mark.parametrize(("seconds", "alerts"), [(4, 0), (6, 2)])
def test_the_minimum_duration_is_of_the_poor_seconds(seconds, alerts):
    assert len(watch([90] + [60] * seconds + [90] * 4, min_duration=4.5)) == alerts


def test_an_open_alert_outlasts_a_restart_and_cannot_be_taught():
    (firing,) = watch([60] * 3)
    detector = Detector("720p", Settings(min_quality=80), open_alerts=[firing])
    assert watch([60] * 5, detector, start=10) == []
    with pytest.raises(RefusedError, match="fixed limit"):
        detector.teach(firing.id, 16, None)


@pytest.mark.parametrize(("minimum", "is_calm"), [(None, True), (80, False)])
def test_adaptive_decoding_stays_awake(minimum, is_calm):
    detector = Detector("720p", Settings(min_quality=minimum, content="camera"))
    watch([90] * 15, detector)
    assert detector.is_calm == is_calm
