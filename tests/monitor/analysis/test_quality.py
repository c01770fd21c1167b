"""The estimate of VMAF: near the truth where it can tell, and None where it cannot."""

import json
from dataclasses import replace
from functools import cache
from statistics import fmean

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import blurwatch
from bench.quality.encoders import Encoder
from bench.quality.vmaf import vmaf_of
from blurwatch.analysis.analyser import Analyser
from blurwatch.analysis.quality import model
from blurwatch.analysis.quality.projection import kbps_for, quality_at
from blurwatch.demo.footage import to_frame
from blurwatch.demo.scene import Scene
from blurwatch.records import Frame, Stats
from tests.support.recordings import read

FPS = 15
PRESETS = {"libx264": "veryfast", "libx265": "ultrafast", "libsvtav1": "11", "libvpx-vp9": "realtime 7"}


@cache
def street():
    scene = Scene(320, 176, seed=1)
    return [to_frame(scene.draw(index / FPS), index) for index in range(4 * FPS)]


def encoded(folder, crf, name="libx264", **settings):
    path = folder / f"{crf}.mkv"
    Encoder(name, PRESETS[name], "quality", FPS, 2 * FPS, **settings).encode(street(), crf, 0, path)
    return path


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    return encoded(tmp_path_factory.mktemp("quality"), 32)


@pytest.fixture(scope="module")
def pictures(video):
    return read(video)[0]


def analysed(pictures):
    analyser = Analyser("gate")
    records = [record for picture in pictures for record in analyser.feed(picture)]
    return [*records, *analyser.finish(), analyser.summary()]


def by_second(pictures):
    return [record.quality for record in analysed(pictures) if isinstance(record, Stats)]


def known(pictures):
    return [quality is not None for quality in by_second(pictures)]


def summary(path, **options):
    return list(blurwatch.watch(path, **options))[-1]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["libx264", "libx265", "libsvtav1", "libvpx-vp9"])
def test_it_follows_vmaf(name, tmp_path):
    videos = [encoded(tmp_path, crf, name) for crf in (20, 32, 42)]
    estimates = [summary(each).quality for each in videos]
    assert estimates == sorted(estimates, reverse=True)
    assert estimates == pytest.approx([fmean(vmaf_of(each, street()).values()) for each in videos], abs=12)


def test_ten_bits_score_as_eight_do(video, tmp_path):
    assert summary(encoded(tmp_path, 32, is_10_bit=True)).quality == pytest.approx(
        summary(video).quality, abs=5
    )


def test_a_frame_carries_the_latest_whole_second_and_the_summary_the_mean(pictures):
    *records, last = analysed(pictures)
    seconds = [record for record in records if isinstance(record, Stats)]
    for frame in (record for record in records[:-2] if isinstance(record, Frame)):
        assert frame.quality == next((each.quality for each in reversed(seconds) if each.t <= frame.t), None)
    assert last.quality == pytest.approx(fmean([s.quality for s in seconds], [s.frames for s in seconds]))


def test_a_recording_gives_the_same_values_on_any_number_of_threads(video):
    one, two = ([r.quality for r in blurwatch.watch(video, frames=True, threads=n)] for n in (1, 2))
    assert one == two
    assert one[-1] is not None


@pytest.mark.parametrize(
    "change",
    [
        {"codec": "mpeg2video"},
        {"qp": None},
        {"bits": None},
        {"bits": 10**11},
        {"luma": np.full((176, 320), 16, np.uint8)},
        {"luma": np.random.default_rng(0).integers(0, 255, (40, 40), dtype=np.uint8)},
        {"qp_map": np.zeros((11, 20), np.int32)},
    ],
    ids=["another codec", "no QP", "no bits", "far out of range", "black", "tiny", "skipped blocks at QP 0"],
)
def test_it_is_none_where_it_cannot_tell(pictures, change):
    records = analysed(replace(picture, **change) for picture in pictures)
    assert {record.quality for record in records if record.type != "alert"} == {None}


@pytest.mark.parametrize("change", [{"damaged": True}, {"follows_undecoded": True}, None], ids=str)
def test_after_a_break_it_waits_for_a_keyframe(pictures, change):
    broken = [*pictures[:5], *([replace(pictures[5], **change)] if change else []), *pictures[6:]]
    assert known(pictures) == [True, True, True, True]
    assert known(broken) == [False, False, True, True]


def test_a_change_of_size_loses_one_second(pictures):
    smaller = [replace(each, luma=each.luma[:128, :256], qp_map=each.qp_map[:8, :16]) for each in pictures]
    assert known([*pictures[: 2 * FPS], *smaller[2 * FPS :]]) == [True, False, True, True]


def test_a_reconnection_forgets_the_last_second(pictures):
    analyser = Analyser("gate")
    assert [analyser.feed(picture)[0] for picture in pictures[:20]][-1].quality is not None
    analyser.interrupt()
    assert analyser.feed(pictures[20])[0].quality is None


@pytest.mark.parametrize("economy", [{"analyse_fps": 5}, {"keyframes_only": True}], ids=str)
def test_a_sample_of_the_frames_gives_none(video, economy):
    assert {record.quality for record in blurwatch.watch(video, frames=True, **economy)} == {None}


def test_a_summary_is_none_if_many_frames_were_left_out(pictures):
    *records, last = analysed([*pictures[:2], *pictures[2 * FPS :]])
    assert records[-1].quality is not None
    assert last.quality is None


def test_a_still_picture_keeps_the_quality_of_its_keyframe(pictures):
    def still(qp):
        copies = (
            replace(pictures[0], index=n, t=n / FPS, pict_type="P", bits=200) for n in range(1, 2 * FPS)
        )
        return by_second([pictures[0], *(replace(each, qp=qp, qp_map=None) for each in copies)])[-1]

    assert still(pictures[0].qp + 12) == pytest.approx(still(pictures[0].qp), abs=8)


def test_weights_of_another_version_are_refused(tmp_path):
    with np.load(model.SHIPPED) as archive:
        arrays = dict(archive)
    arrays["facts"] = np.bytes_(json.dumps(json.loads(arrays["facts"].item()) | {"version": 99}))
    np.savez(tmp_path / "model.npz", **arrays)
    with pytest.raises(ValueError, match="format version 99"):
        model.Model.load(tmp_path / "model.npz")


@given(st.floats(1, 100), st.floats(1.01, 3), st.floats(0.1, 0.7), st.floats(1.5, 12))
def test_enlarging_only_ever_loses_quality(quality, scale, reblur, haar):
    own, larger, largest = (quality_at(quality, each, reblur, haar) for each in (1, scale, 2 * scale))
    assert quality == own > larger > largest >= 0


@given(st.floats(10, 100), st.floats(0, 96), st.floats(1, 1e5))
def test_a_higher_target_costs_more(quality, target, kbps):
    assert kbps_for(target + 1, quality, kbps) > kbps_for(target, quality, kbps) > 0
    assert target < quality or kbps_for(target, quality, kbps) >= kbps


def test_projections_are_none_where_they_cannot_tell():
    assert {quality_at(None, 2, 0.3, 3), quality_at(80, 2, None, 3), quality_at(80, 20, 0.3, 3)} == {None}
    assert {kbps_for(90, None, 1), kbps_for(90, 50, None), kbps_for(90, 2, 1), kbps_for(100, 50, 1)} == {None}
