import json
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blurwatch.records import Region
from tests.support.scenes import alerts_on, between, blurred, leaves, pictures

SHARP = leaves(1)
SOFT = blurred(SHARP, 2)
LEFT, RIGHT = Region(0, 0, 0.45, 1), Region(0.55, 0, 0.45, 1)


def soft_from_3_to_6(luma=SOFT, **options):
    return pictures(between(3, 6, luma, SHARP), 9, **options)


def soft_on_the_left():
    return soft_from_3_to_6(np.hstack([SOFT[:, :224], SHARP[:, 224:]]))


def test_an_alert_carries_its_onset_evidence_severity_and_region():
    firing, resolved = alerts_on(soft_from_3_to_6())
    assert (firing.start, firing.t, firing.cause) == (3.0, 3.3, "source")
    assert re.fullmatch(
        r"gate: blur from the source since 0:03.0, QP 24, edges \d\.\d× wider", firing.message
    )
    assert all(firing.evidence[name].current > firing.evidence[name].baseline for name in ("reblur", "haar"))
    assert (firing.severity, firing.region) == ("critical", Region(0, 0, 1, 1))
    assert (resolved.id, resolved.state, resolved.start) == (firing.id, "resolved", 3.0)
    assert 6 < resolved.t < 7.1


def test_a_replay_gives_the_same_alerts():
    assert alerts_on(soft_from_3_to_6()) == alerts_on(soft_from_3_to_6()) != []


def test_qp_says_why():
    firing, _ = alerts_on(soft_from_3_to_6(blurred(SHARP, 0.9), qp=between(3, 6, 44.0, 24.0)))
    assert firing.cause == "compression"
    assert "QP 24 → 4" in firing.message


def test_qp_alone_is_no_alert():
    assert alerts_on(soft_from_3_to_6(SHARP, qp=between(3, 6, 51.0, 24.0))) == []


def test_a_high_mean_qp_is_harmless_where_only_the_still_background_has_it():
    def with_a_walker(picture, walker_qp):
        luma, qp_map = SHARP.copy(), np.full((16, 28), 24, np.int32)
        luma[:, :96] = np.roll(leaves(2), picture.index * 9, axis=0)[:, :96]
        if picture.qp > 24:
            qp_map[:], qp_map[:, :6] = 51, walker_qp
        return replace(picture, luma=luma, qp_map=qp_map)

    for walker_qp, expected in ((22, 0), (51, 2)):
        stream = (with_a_walker(each, walker_qp) for each in soft_from_3_to_6(qp=between(3, 6, 46.0, 24.0)))
        assert len(alerts_on(stream)) == expected


@pytest.mark.parametrize(("key_qp", "fires"), [(22.0, False), (32.0, True)])
def test_a_fine_keyframe_repairs_what_a_brief_squeeze_spoiled(key_qp, fires):
    stream = pictures(between(3, 3.25, blurred(SHARP, 0.7), SHARP), 5, qp=between(3, 4, 48.0, 24.0))
    stream = (replace(each, pict_type="I", qp=key_qp) if each.index == 33 else each for each in stream)
    assert bool(alerts_on(stream)) == fires


def test_a_large_sharp_caption_does_not_hide_a_mild_defocus():
    def captioned(luma):
        luma = luma.copy()
        luma[:32, :288] = np.where(leaves(3)[:32, :288] > 128, 235, 16)
        return luma

    stream = pictures(between(3, 6, captioned(blurred(SHARP, 1.1)), captioned(SHARP)), 9)
    firing, _ = alerts_on(stream)
    assert (firing.cause, firing.t) == ("source", 3.3)


def test_a_scene_that_is_only_nearly_too_soft_can_end_an_alert():
    nearly = blurred(SHARP, 1.2)
    stream = pictures(between(4, 6, blurred(SHARP, 4), nearly), 12)
    firing, resolved = alerts_on(stream)
    assert 4 < firing.t < 5
    assert 6 < resolved.t < 7.1


def test_an_odd_first_picture_is_not_taken_for_the_baseline():
    assert alerts_on(pictures(between(0, 0.05, SHARP, blurred(SHARP, 1.1)), 6)) == []


def test_blur_ends_with_the_picture_sharp_even_where_something_now_stands():
    hidden = SHARP.copy()
    hidden[:, :128] = leaves(2)[:, :128]
    _, resolved = alerts_on(pictures(lambda t: SHARP if t < 3 else SOFT if t < 8 else hidden, 16))
    assert resolved.t < 9.5


def test_sensitivity_sets_how_much_blur_is_too_much():
    def fires(sigma, sensitivity):
        return bool(alerts_on(soft_from_3_to_6(blurred(SHARP, sigma)), sensitivity=sensitivity))

    assert [fires(0.55, sensitivity) for sensitivity in (1, 3)] == [False, True]
    assert [fires(1.2, sensitivity) for sensitivity in (0.25, 1)] == [False, True]


@pytest.mark.parametrize(("min_duration", "times"), [(0, [3.0]), (2, [5.0]), (4, [])])
def test_blur_must_last_for_the_minimum_duration(min_duration, times):
    alerts = alerts_on(soft_from_3_to_6(), min_duration=min_duration)
    assert [alert.t for alert in alerts if alert.state == "firing"] == times


def test_a_smear_also_waits_for_the_minimum_duration():
    assert alerts_on(soft_on_the_left(), min_duration=4) == []


def test_only_the_region_of_interest_counts():
    assert alerts_on(soft_on_the_left(), roi=RIGHT) == []
    assert alerts_on(soft_on_the_left(), roi=LEFT)[0].region == LEFT


def test_masked_parts_do_not_count():
    assert alerts_on(soft_on_the_left(), masks=(Region(0, 0, 0.55, 1),)) == []
    assert alerts_on(soft_on_the_left(), masks=(RIGHT,)) != []


@pytest.mark.parametrize(("name", "limit"), [("reblur", 0.01), ("bbd", 0.1), ("haar", 1), ("qp", 20)])
def test_a_limit_fires_with_no_change_in_the_picture(name, limit):
    (alert,) = alerts_on(pictures(lambda t: SHARP, 3), limits={name: limit})
    assert f"above its limit of {limit:g}" in alert.message
    assert alerts_on(pictures(lambda t: SHARP, 3), limits={name: 1000}) == []


def test_damaged_pictures_are_not_blur():
    assert alerts_on(replace(picture, damaged=3 <= picture.t < 6) for picture in soft_from_3_to_6()) == []


def test_a_fault_that_keeps_returning_becomes_one_alert():
    alerts = alerts_on(pictures(lambda t: SOFT if t >= 3 and t % 2.5 < 1 else SHARP, 60))
    assert [alert.state for alert in alerts] == ["firing", "resolved", "firing"]


def test_a_blurred_camera_that_is_turned_is_still_blurred_until_it_is_focused():
    scenes = [SHARP, SOFT, blurred(leaves(2), 2), leaves(2)]
    firing, resolved = alerts_on(pictures(lambda t: scenes[int(t // 5)], 20))
    assert int(firing.t) == 5 < 15 <= resolved.t < 18


def test_a_new_scene_is_learned_and_then_guarded():
    scenes = [SHARP, blurred(leaves(2), 0.8), blurred(leaves(2), 2.5)]
    (alert,) = alerts_on(pictures(lambda t: scenes[int(t // 4)], 12))
    assert alert.start == 8


def test_a_room_that_falls_quiet_is_not_frozen():
    def slowing(t):
        return np.roll(SHARP, round(4 * min(t, 8) * (16 - min(t, 8)) / 2), axis=1)

    assert alerts_on(pictures(slowing, 16)) == []


def test_a_night_scene_is_not_black_but_a_dead_feed_with_a_clock_is():
    dead = np.full_like(SHARP, 16)
    dead[8:20, 8:120:3] = 235
    assert alerts_on(pictures(lambda t: 16 + SHARP // 16, 6)) == []
    assert [alert.kind for alert in alerts_on(pictures(lambda t: dead, 6))] == ["black"]


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([(1, 1), (20, 400), (32, 32), (70, 33), (100, 130), (256, 448)]),
            st.sampled_from([SHARP, SOFT, SHARP * 0, SHARP | 255, (SHARP & 1) * 255]),
            st.sampled_from([None, 0.0, 24.0, 51.0]),
        ),
        min_size=1,
        max_size=5,
    ),
    st.sampled_from([{}, {"roi": Region(0.99, 0.99, 0.01, 0.01)}, {"masks": (Region(0, 0, 1, 1),)}]),
)
def test_any_stream_gives_alerts_that_alternate_and_are_valid_json(shots, options):
    def shot(t):
        return shots[int(t // 4)]

    stream = pictures(
        lambda t: shot(t)[1][: shot(t)[0][0], : shot(t)[0][1]], 4 * len(shots), 3, lambda t: shot(t)[2]
    )
    alerts = alerts_on(stream, **options)
    for kind in ("blur", "black", "frozen", "covered", "moved"):
        states = [alert.state for alert in alerts if alert.kind == kind]
        assert states == (["firing", "resolved"] * len(states))[: len(states)]
    assert all(json.dumps(alert.as_dict(), allow_nan=False) and alert.start <= alert.t for alert in alerts)


def test_keyframes_far_apart_are_enough():
    firing, resolved = alerts_on(pictures(between(30, 60, SOFT, SHARP), 100, fps=0.1))
    assert (firing.start, firing.t, resolved.t) == (30, 40, 60)


def test_a_stream_may_fade_in_from_black_and_change_size_while_black():
    def fading(t):
        luma = SHARP[:128, :256] if t < 8 else SHARP
        return (16 + (luma - 16.0) * np.clip(2 - abs(t % 8 - 4) / 1.5, 0, 1) ** 3).astype(np.uint8)

    assert [alert for alert in alerts_on(pictures(fading, 16)) if alert.kind == "blur"] == []


def test_rate_control_may_start_a_stream_badly():
    def sliding(t):
        return np.roll(SHARP, round(t * 30), axis=1)

    assert alerts_on(pictures(sliding, 4, qp=lambda t: 18.0 if t < 0.2 else 45.0 if t < 1.1 else 28.0)) == []


def test_a_higher_qp_that_costs_nothing_is_not_blamed_for_a_later_defocus():
    firing, _ = alerts_on(
        pictures(between(30, 33, blurred(SHARP, 1.1), SHARP), 36, qp=between(0, 3, 18.0, 31.0))
    )
    assert firing.cause == "source"


def test_weak_evidence_has_to_last_longer_than_strong():
    def delay(sigma):
        firing = alerts_on(pictures(between(3, 30, blurred(SHARP, sigma), SHARP), 12))
        return firing[0].t - 3 if firing else None

    delays = [found for sigma in np.arange(0.4, 1.25, 0.05) if (found := delay(sigma))]
    assert delays[-1] < 0.5 < 0.8 < max(delays)
