from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from blurwatch.records import Alert, Change
from blurwatch.report.advice import advise
from blurwatch.report.model import Advice, Sample

SHARP = {"qp": 24, "kbps": 1000, "softness": 1.0}
SOFT = {"qp": 44, "kbps": 62.5, "softness": 1.6, "health": "blur"}  # the bits halve every 5 steps


def advice_on(before, during, codec="h264", coarsest=None):
    samples = [Sample(t, t + 1, **second) for t, second in enumerate([*before, *during])]
    start, end = len(before), len(samples)
    evidence = {"qp": Change(None, coarsest)}
    alert = Alert("gate", "a", "blur", "firing", "compression", start, start, "", evidence=evidence)
    return advise(alert, end, samples, [(start, end)], codec)


def test_the_bitrate_follows_the_streams_own_slope():
    advice = advice_on([SHARP] * 6, [SOFT] * 4)
    assert (advice.seen_sharp_qp, advice.qp, advice.soft_qp, advice.own_slope) == (24, 28, 44, True)
    assert advice.kbps == pytest.approx(1.15 * 1000 / 2 ** (4 / 5))


def test_a_harder_scene_under_a_cap_needs_more_than_the_cap():
    advice = advice_on([SHARP] * 6, [SOFT | {"kbps": 1000}] * 4)
    assert not advice.own_slope
    assert advice.kbps == pytest.approx(1.15 * 1000 * 2 ** ((44 - advice.qp) / 6))


def test_coarse_qp_on_a_still_picture_is_no_proof_of_sharpness():
    copied = SHARP | {"qp": 39, "kbps": 5}
    assert advice_on([SHARP] * 6 + [copied] * 4, [SOFT] * 4) == advice_on([SHARP] * 6, [SOFT] * 4)


def test_the_sharp_frames_of_the_recovery_do_not_inflate_the_bitrate():
    recovering = SOFT | {"qp": 37, "kbps": 700}
    assert advice_on([SHARP] * 6, [SOFT, SOFT, recovering]) == advice_on([SHARP] * 6, [SOFT, SOFT])
    tainted, recovered = SOFT | {"qp": 43, "kbps": 500}, SHARP | {"health": "blur"}
    assert advice_on([SHARP] * 6, [SOFT, tainted, recovered]) == advice_on([SHARP] * 6, [SOFT])


def test_keyframes_count_towards_the_mean_and_only_a_hard_spell_is_a_peak():
    with_keyframes = advice_on([SHARP] * 6, [SOFT | {"kbps": 100}, SOFT | {"kbps": 25}] * 8)
    assert with_keyframes.kbps == pytest.approx(advice_on([SHARP] * 6, [SOFT] * 4).kbps)
    assert with_keyframes.peak_kbps == pytest.approx(with_keyframes.kbps)
    hardening = advice_on([SHARP] * 6, [SOFT] * 12 + [SOFT | {"kbps": 250}] * 4)
    assert hardening.peak_kbps > 2 * hardening.kbps


def test_the_qp_is_on_the_codecs_own_scale():
    advice = advice_on([SHARP | {"qp": 4}] * 6, [SOFT | {"qp": 31}] * 4, "mpeg2video")
    assert (advice.seen_sharp_qp, advice.qp) == (4, 6)


def test_hevc_is_advised_as_h264_is():
    assert advice_on([SHARP] * 6, [SOFT] * 4, "hevc") == advice_on([SHARP] * 6, [SOFT] * 4)


def test_av1_is_advised_in_its_own_index():
    advice = advice_on([SHARP | {"qp": 64}] * 6, [SOFT | {"qp": 220}] * 4, "av1")
    assert 64 <= advice.seen_sharp_qp < advice.qp < 128 < 220 <= advice.soft_qp
    assert advice.kbps > advice.had_kbps


def test_it_says_when_the_reference_was_coarse_too():
    assert advice_on([SHARP | {"qp": 36}] * 6, [SOFT] * 4).coarse_before
    assert not advice_on([SHARP] * 6, [SOFT] * 4).coarse_before


@pytest.mark.parametrize(
    ("before", "during", "options", "reason"),
    [
        ([], [SOFT] * 9, {}, "not seen sharp"),
        ([SHARP | {"qp": None}] * 6, [SOFT | {"qp": None}] * 4, {"codec": "mjpeg"}, "No QP"),
        ([SHARP] * 6, [SOFT | {"qp": 24}] * 4, {"codec": "hevc"}, "never moved"),
        ([SHARP] * 6 + [SHARP | {"qp": 90}], [SOFT] * 4, {"codec": None}, "scale"),
        ([SHARP] * 6, [SOFT | {"qp": 25}] * 4, {"coarsest": 42}, "single frames"),
        ([SHARP | {"qp": 60}] * 6, [SOFT | {"qp": 220}] * 4, {"codec": None}, "scale"),
        ([SHARP] * 6, [], {}, "no second-by-second"),
    ],
)
def test_it_says_why_the_data_cannot_tell(before, during, options, reason):
    assert reason in advice_on(before, during, **options).reason


@given(sharp=st.floats(0, 40), rise=st.floats(4, 11), kbps=st.floats(1, 1e5), softness=st.floats(0.5, 9))
def test_advice_lies_between_sharp_and_soft_and_scales_with_the_bits(sharp, rise, kbps, softness):
    before, during = SHARP | {"qp": sharp}, SOFT | {"qp": sharp + rise, "kbps": kbps, "softness": softness}
    advice = advice_on([before] * 4, [during] * 4)
    assert isinstance(advice, Advice)
    assert advice.seen_sharp_qp <= advice.qp < advice.soft_qp
    assert advice.kbps > kbps
    doubled = advice_on([before | {"kbps": 2000}] * 4, [during | {"kbps": 2 * kbps}] * 4)
    assert doubled == replace(advice, had_kbps=2 * kbps, kbps=2 * advice.kbps, peak_kbps=2 * advice.peak_kbps)
