"""Edited video: what a director does is no fault, and what outlives the cuts is."""

import numpy as np
import pytest

from tests.support.scenes import alerts_on, between, blurred, leaves, pictures

SHOT_SECONDS = 3


def edited(sigma=lambda t: 0):
    def paint(t):
        shot = np.roll(leaves(int(t // SHOT_SECONDS) % 7), round(t * 10), axis=1)
        return blurred(shot, sigma(t)) if sigma(t) else shot

    return paint


def test_one_soft_shot_is_no_incident():
    assert alerts_on(pictures(edited(between(9, 12, 3, 0)), 18)) == []


def test_softness_that_outlives_a_cut_is_one_alert_from_its_onset():
    firing, resolved = alerts_on(pictures(edited(between(9, 21, 3, 0)), 27))
    assert (firing.kind, firing.cause, firing.start) == ("blur", "source", pytest.approx(9, abs=0.3))
    assert 12 < firing.t < 13
    assert 21 < resolved.t < 25


@pytest.mark.parametrize(("seconds", "fires"), [(0.8, False), (2.5, True)])
def test_a_coarse_start_after_a_cut_must_last(seconds, fires):
    stream = pictures(edited(between(9, 9 + seconds, 1.1, 0)), 15, qp=between(9, 9 + seconds, 46.0, 24.0))
    assert [alert.cause for alert in alerts_on(stream) if alert.state == "firing"] == ["compression"] * fires


def test_a_long_still_shot_and_a_plain_one_are_neither_moved_nor_covered():
    def paint(t):
        return edited()(t) if t < 9 else leaves(8) if t < 25 else leaves(9) if t < 41 else leaves(9) * 0 + 120

    assert alerts_on(pictures(paint, 47, fps=5)) == []


def test_a_declared_programme_bears_a_soft_opening_shot():
    def opening(content):
        return alerts_on(
            pictures(lambda t: blurred(leaves(1), 3) if t < 5 else leaves(2), 9), content=content
        )

    assert (bool(opening("auto")), opening("programme")) == (True, [])
