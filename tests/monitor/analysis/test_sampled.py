"""What the detector makes of the sample that adaptive decoding gives it."""

from dataclasses import replace

import numpy as np
import pytest

from blurwatch.analysis.analyser import Analyser
from blurwatch.settings import Settings
from tests.support.scenes import alerts_on, leaves, pictures


def sampled(stream, asleep):
    """Two pictures of each GOP of 2 s, while it is asleep."""
    for picture in stream:
        place = picture.index % 20
        if not asleep[0] <= picture.t < asleep[1] or place < 2:
            follows_undecoded = place == 0 and asleep[0] < picture.t <= asleep[1]
            yield replace(picture, pict_type="P" if place else "I", follows_undecoded=follows_undecoded)


def test_a_still_scene_whose_keyframes_differ_is_not_frozen_on_waking():
    def paint(t):
        luma = leaves(1).copy()
        luma[40:200, 40:240] += np.uint8(4 * (t // 2 % 2))
        return luma

    assert alerts_on(sampled(pictures(paint, 30), (10, 20)), content="camera") == []


def lively(t):
    luma, left = leaves(1).copy(), 20 + 6 * abs(round(10 * t) % 106 - 53)
    luma[100:160, left : left + 60] = leaves(2)[:60, :60]
    return luma


@pytest.mark.parametrize("stop", [20.1, 20.9])
def test_a_lively_scene_that_stops_just_after_waking_is_frozen(stop):
    stream = pictures(lambda t: lively(min(t, stop)), 27)
    (alert,) = alerts_on(sampled(stream, (10, 20)), content="camera")
    assert (alert.kind, alert.start) == ("frozen", pytest.approx(stop, abs=0.35))


def test_the_first_sign_of_a_freeze_calls_for_every_frame():
    analyser, calm = Analyser("gate", Settings(content="camera")), {}
    for picture in pictures(lambda t: lively(min(t, 8)), 9):
        analyser.feed(picture)
        calm[round(picture.t, 1)] = analyser.is_calm
    assert calm[7.9]
    assert not calm[8.6]
