"""What befalls a fixed camera: covers, turns, tours, haze and nightfall."""

import numpy as np
import pytest

from blurwatch.analysis.analyser import Analyser
from tests.support.scenes import alerts_on, between, blurred, captioned, leaves, pictures

HOME, ELSEWHERE, THIRD = leaves(1), leaves(2), leaves(3)
_DOWN, _ACROSS = np.indices(HOME.shape)
GREY = (110 + _ACROSS / 20 + _DOWN / 30).astype(np.uint8)


def said(alerts):
    return [(alert.kind, alert.state) for alert in alerts]


def turning(stops):
    """`stops` maps times to views. The camera takes the half second before each to get there."""

    def paint(t):
        view = stops[max(when for when in stops if when <= t)]
        for when, ahead in stops.items():
            if 0 < when - t < 0.5:
                left = round((1 - (when - t) * 2) * 448)
                return np.ascontiguousarray(np.hstack([view, ahead])[:, left : left + 448])
        return view

    return paint


def at_night(luma, t, deviation=3):
    beam = np.exp(-((_ACROSS - 224) ** 2 + (_DOWN - 150) ** 2) / 300**2)
    noise = np.random.default_rng(round(t * 100)).normal(0, deviation, luma.shape)
    return np.clip(16 + (luma - 16.0) * 0.45 * beam + noise, 0, 255).astype(np.uint8)


def test_a_covered_lens_stays_an_alert_until_the_view_returns():
    firing, resolved = alerts_on(pictures(between(10, 100, captioned(GREY), captioned(HOME)), 105, fps=5))
    assert (firing.kind, firing.cause, firing.severity, firing.start) == ("covered", "source", "critical", 10)
    assert firing.t < 14
    assert firing.evidence["view_match"].current < 0.3
    assert (resolved.id, int(resolved.t)) in [(firing.id, 100), (firing.id, 101)]


def test_something_that_passes_the_lens_is_no_cover():
    assert alerts_on(pictures(between(10, 11.5, GREY, HOME), 16)) == []


def test_a_camera_that_shows_only_its_caption_from_the_start_alerts_and_is_not_moved_when_cleared():
    alerts = alerts_on(pictures(between(0, 20, captioned(GREY), captioned(HOME)), 40, fps=5))
    assert said(alerts) == [("covered", "firing"), ("covered", "resolved")]


def test_a_caption_does_not_hide_a_defocus_from_the_start():
    (alert,) = alerts_on(pictures(lambda t: captioned(blurred(HOME, 3)), 6))
    assert (alert.kind, alert.cause) == ("blur", "source")


def test_a_turned_camera_stays_an_alert_until_the_view_returns():
    firing, resolved = alerts_on(pictures(turning({0: HOME, 12: ELSEWHERE, 60: HOME}), 65))
    assert (firing.kind, firing.cause, resolved.id) == ("moved", "unknown", firing.id)
    assert 11.5 <= firing.start < firing.t < 15.5
    assert 60 < resolved.t < 62


def test_a_push_is_measured_and_a_nudge_is_borne():
    def pushed(pixels):
        return alerts_on(pictures(between(12, 99, np.roll(HOME, pixels, axis=1), HOME), 18))

    (alert,) = pushed(96)
    assert (alert.kind, alert.evidence["shift"].current) == ("moved", pytest.approx(96 / 448))
    assert pushed(16) == []


@pytest.mark.parametrize(("view", "kind"), [(ELSEWHERE, "moved"), (GREY, "covered")])
def test_a_lost_view_outlives_a_restart_and_can_be_accepted(view, kind):
    paint, first = turning({0: HOME, 12: view}), Analyser("gate")
    (firing,) = alerts_on(pictures(paint, 20), first)
    second = Analyser("gate", baseline=first.baseline(), open_alerts=[firing])
    assert (firing.kind, alerts_on(pictures(paint, 40, start=20), second)) == (kind, [])
    (accepted,) = second.relearn("accept")
    assert (accepted.id, accepted.state) == (firing.id, "resolved")
    assert alerts_on(pictures(paint, 60, start=40), second) == []


def test_a_camera_that_was_turned_while_nobody_watched_alerts():
    first = Analyser("gate")
    alerts_on(pictures(lambda t: HOME, 12), first)
    assert said(
        alerts_on(pictures(lambda t: ELSEWHERE, 14), Analyser("gate", baseline=first.baseline()))
    ) == [("moved", "firing")]


def test_a_cover_that_comes_off_a_turned_camera_becomes_a_move():
    alerts = alerts_on(pictures(turning({0: HOME, 12: GREY, 20: ELSEWHERE}), 26))
    assert said(alerts) == [("covered", "firing"), ("moved", "firing"), ("covered", "resolved")]


@pytest.mark.parametrize(("dwell", "alerts"), [(5, 0), (12, 2)])
def test_a_tour_is_learned_in_its_first_lap_and_each_stop_is_guarded(dwell, alerts):
    stops = {dwell * stop: (HOME, ELSEWHERE, THIRD)[stop % 3] for stop in range(7)}
    analyser = Analyser("gate")
    assert len(alerts_on(pictures(turning(stops), 7 * dwell - 1), analyser)) == alerts
    soft = turning({0: HOME, 7 * dwell: blurred(ELSEWHERE, 1.5)})
    assert said(alerts_on(pictures(soft, 7 * dwell + 4, start=7 * dwell - 1), analyser)) == [
        ("blur", "firing")
    ]


@pytest.mark.parametrize(
    ("content", "turns_at", "fires"), [("camera", 4, True), ("auto", 4, False), ("programme", 12, False)]
)
def test_the_content_setting_overrides_what_is_inferred(content, turns_at, fires):
    alerts = alerts_on(pictures(turning({0: HOME, turns_at: ELSEWHERE}), turns_at + 5), content=content)
    assert said(alerts) == [("moved", "firing")] * fires


def test_haze_is_blur_from_the_source():
    hazy = (0.35 * HOME + 0.25 * blurred(HOME, 12) + 0.4 * 160).astype(np.uint8)
    (alert,) = alerts_on(pictures(between(6, 99, hazy, HOME), 11))
    assert (alert.kind, alert.cause) == ("blur", "source")
    assert alert.evidence["contrast"].current < 0.6


@pytest.mark.parametrize(("sigma", "expected"), [(0.1, []), (3, [("blur", "firing")])])
def test_night_mode_is_no_fault_but_focus_lost_with_it_is(sigma, expected):
    night = blurred(HOME, sigma)

    def paint(t):
        return HOME if t < 4.7 else HOME * 0 + 16 if t < 5 else at_night(night, t)

    assert said(alerts_on(pictures(paint, 11))) == expected


def test_each_light_keeps_its_own_reference():
    def paint(t):
        return at_night(HOME if t < 30 else blurred(HOME, 1.3), t) if t // 10 % 2 else HOME

    (alert,) = alerts_on(pictures(paint, 36, fps=5))
    assert (alert.kind, int(alert.start)) == ("blur", 30)


def test_flicker_that_an_encoder_stops_coding_is_no_freeze():
    def paint(t):
        return (HOME + np.random.default_rng(round(min(t, 8) * 10)).integers(0, 8, HOME.shape)).astype(
            np.uint8
        )

    assert alerts_on(pictures(paint, 16)) == []


@pytest.mark.parametrize(("sigma", "expected"), [(0.1, []), (3, [("blur", "firing")])])
def test_noise_that_the_encoder_keeps_only_on_edges_does_not_hide_a_defocus_at_night(sigma, expected):
    things = (abs(_ACROSS % 150 - 75) < 16) & (abs(_DOWN - 140) < 60)
    day = np.where(things, HOME, GREY)
    soft, near_things = blurred(day, sigma), blurred(things.astype(np.float32), 8) > 0.05

    def paint(t):
        noisy, quiet = at_night(soft, t, 2), at_night(soft, t, 0)
        return day if t < 5 else noisy if t % 2 == 1 else np.where(near_things, noisy, quiet)

    assert said(alerts_on(pictures(paint, 12))) == expected
