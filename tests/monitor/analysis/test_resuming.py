"""Carrying on after a restart, and accepting a fault as normal."""

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest

from blurwatch.analysis import maps, storage
from blurwatch.analysis.analyser import Analyser
from blurwatch.records import Region
from blurwatch.settings import Settings
from tests.support.scenes import alerts_on, between, blurred, leaves, pictures

SHARP = leaves(1)
SLIGHTLY_SOFT = blurred(SHARP, 1.1)  # only a baseline shows this up


def play(analyser, luma, start, end, **options):
    return alerts_on(pictures(lambda t: luma, end, start=start, **options), analyser)


@pytest.fixture
def learned():
    analyser = Analyser("gate")
    play(analyser, SHARP, 0, 3)
    return analyser


def test_a_saved_baseline_shows_blur_that_began_while_nobody_watched(learned):
    assert play(Analyser("gate"), SLIGHTLY_SOFT, 0, 3) == []
    assert len(play(Analyser("gate", baseline=learned.baseline()), SLIGHTLY_SOFT, 0, 3)) == 1
    assert play(Analyser("gate", baseline=learned.baseline()), SHARP, 0, 3) == []


def test_a_baseline_that_is_damaged_is_set_aside(learned):
    packed = learned.baseline()
    for baseline in (b"junk", packed[:300], packed[:200] + bytes(50) + packed[250:]):
        assert play(Analyser("gate", baseline=baseline), SLIGHTLY_SOFT, 0, 2) == []


CHANGES = [
    {"masks": (Region(0, 0, 0.3, 0.2),)},
    {"roi": Region(0, 0, 0.5, 1)},
    {"roi": Region(0.6, 0.5, 0.4, 0.5)},
]


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("size", [(448, 256), (1280, 720)])
def test_a_new_mask_or_region_keeps_the_baseline_and_the_alert(change, size):
    sharp = leaves(1, *size)
    soft, analyser = blurred(sharp, 1.2), Analyser("gate", Settings(roi=Region(0, 0, 1, 0.9)))
    play(analyser, sharp, 0, 3, fps=5)
    (firing,) = play(analyser, soft, 3, 5, fps=5)
    successor = Analyser("gate", Settings(**change), analyser.baseline(), [firing])
    assert play(successor, soft, 5, 14, fps=5) == []
    assert [(alert.id, alert.state) for alert in play(successor, sharp, 14, 17, fps=5)] == [
        (firing.id, "resolved")
    ]


def test_a_baseline_shows_blur_in_larger_pictures_and_then_grows_with_them(learned):
    def larger(luma):
        return cv2.resize(luma, None, fx=1.5, fy=1.5, interpolation=cv2.INTER_LANCZOS4)

    assert len(play(Analyser("gate", baseline=learned.baseline()), larger(blurred(SHARP, 1.5)), 0, 3)) == 1
    assert play(learned, larger(SHARP), 3, 8) == []
    assert [view.layout[:2] for view in storage.unpack(learned.baseline()).views] == [(384, 672)]


def test_a_baseline_is_stored_and_read_without_change(learned):
    packed = learned.baseline()
    assert storage.pack(storage.unpack(packed)) == packed


def test_an_open_alert_is_carried_on_and_resolved_under_its_id(learned):
    (firing,) = play(learned, SLIGHTLY_SOFT, 3, 5)
    successor = Analyser("gate", baseline=learned.baseline(), open_alerts=[firing])
    assert play(successor, SLIGHTLY_SOFT, 20, 30) == []
    (resolved,) = play(successor, SHARP, 30, 33)
    assert (resolved.id, resolved.state) == (firing.id, "resolved")


def test_a_pulse_stays_one_alert_over_a_reconnection():
    def pulsing(start, end, soft):
        for picture in pictures(lambda t: soft if t % 4 < 0.15 else SHARP, end, start=start):
            is_key = picture.index % 40 == 0
            yield replace(picture, pict_type="I", qp=40.0) if is_key else picture

    analyser = Analyser("gate")
    (firing,) = alerts_on(pulsing(1, 14, SLIGHTLY_SOFT), analyser)
    assert "at every keyframe" in firing.message
    analyser.interrupt()
    assert alerts_on(pulsing(23.5, 50, SLIGHTLY_SOFT), analyser) == []
    assert [(alert.id, alert.state) for alert in alerts_on(pulsing(50, 60, SHARP), analyser)] == [
        (firing.id, "resolved")
    ]


def test_time_without_pictures_does_not_count_towards_the_minimum_duration(learned):
    assert play(learned, SLIGHTLY_SOFT, 3, 3.1) == []
    learned.interrupt()
    assert play(learned, SLIGHTLY_SOFT, 60, 60.2) == []


@pytest.mark.parametrize(("sigma", "qp"), [(3, 24.0), (1, 46.0)], ids=["defocus", "compression"])
def test_an_accepted_fault_stays_quiet_even_after_a_restart(learned, sigma, qp):
    def moving(start, end, analyser):
        soft = blurred(SHARP, sigma)
        return alerts_on(
            pictures(lambda t: np.roll(soft, int(t * 7) % 9, 1), end, 10, lambda t: qp, start), analyser
        )

    (firing,) = moving(3, 6, learned)
    (accepted,) = learned.relearn("accept")
    assert (accepted.id, accepted.message) == (firing.id, "gate: accepted as the new normal")
    assert moving(6, 14, learned) == []
    assert moving(0, 8, Analyser("gate", baseline=learned.baseline())) == []


def test_the_maps_point_at_the_soft_part(learned):
    smeared = np.hstack([SHARP[:, :300], blurred(SHARP, 2)[:, 300:]])
    assert learned.is_normal
    alerts_on(pictures(between(0, 9, smeared, None), 6, start=3), learned)
    cells, _ = learned.softness_map()
    assert np.nanmax(cells[:, :8]) < 1.1 < 1.5 < np.nanmin(cells[:, 10:])
    assert maps.worst_region(learned.latest).x > 0.6
    assert not learned.is_normal


def test_a_feed_that_is_still_frozen_after_a_reconnection_stays_so(learned):
    def sliding(start, end):
        return alerts_on(
            pictures(lambda t: np.roll(SHARP, round(min(t, 9) * 20), 1), end, start=start), learned
        )

    assert [alert.kind for alert in sliding(3, 15)] == ["frozen"]
    learned.interrupt()
    assert sliding(20, 30) == []
    assert [alert.message[:18] for alert in play(learned, leaves(2), 30, 33)] == ["gate: moving again"]


@pytest.mark.parametrize("version", [1, 2])
def test_a_baseline_of_each_format_still_opens(version):
    stored = Path(__file__).with_name(f"baseline-v{version}.npz").read_bytes()
    assert play(Analyser("gate", baseline=stored), SHARP, 0, 2) == []
    assert len(play(Analyser("gate", baseline=stored), SLIGHTLY_SOFT, 0, 2)) == 1
    masked = Settings(masks=(Region(0, 0, 0.3, 0.2),))
    assert len(play(Analyser("gate", masked, stored), SLIGHTLY_SOFT, 0, 2)) == 1
    rewritten = Analyser("gate", baseline=stored).baseline()
    assert len(play(Analyser("gate", baseline=rewritten), SLIGHTLY_SOFT, 0, 2)) == 1
