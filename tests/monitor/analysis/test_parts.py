import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

import blurkernels
from blurwatch.analysis.analyser import Analyser
from blurwatch.analysis.arrays import pool, weighted_median
from blurwatch.analysis.cadence import Cadence
from blurwatch.analysis.coding import Coding, CodingTracker, h264_qp
from blurwatch.analysis.comparison import Comparison
from blurwatch.analysis.detector import Detector
from blurwatch.analysis.episode import Episode
from blurwatch.analysis.faults.witness import Finding
from blurwatch.analysis.settings import Settings
from blurwatch.analysis.views import MOST_VIEWS, Memory, View, likeness
from blurwatch.records import Frame, Region, Stats
from blurwatch.records.picture import Picture
from tests.support.scenes import blurred, leaves, look_at, pictures

SHARP = leaves(1)


def view_of(luma):
    return View.of(look_at(luma), Coding(), {})


def against_sharp(luma):
    return Comparison(look_at(luma), view_of(SHARP))


@given(arrays(np.uint16, array_shapes(min_dims=2, max_dims=2, max_side=20)), st.integers(1, 4))
def test_pooling_is_the_mean_of_whole_squares(values, side):
    rows, columns = values.shape[0] // side, values.shape[1] // side
    squares = values[: rows * side, : columns * side].reshape(rows, side, columns, side)
    np.testing.assert_allclose(pool(values, side), squares.sum(axis=(1, 3)) / side**2, rtol=1e-6)


def test_the_weighted_median_follows_the_weight():
    assert weighted_median(np.array([9.0, 1, 5]), np.array([3.0, 1, 1])) == 9


@pytest.mark.parametrize("size", [(640, 360), (1920, 1080), (3840, 2160)])
def test_every_size_gives_the_same_grid(size):
    assert look_at(np.zeros(size[::-1], np.uint8)).detail.shape == (11, 20)


def test_widening_is_about_the_ratio_of_edge_widths():
    comparison = Comparison(look_at(blurred(SHARP, 2)), view_of(blurred(SHARP, 1)))
    assert comparison.widening == pytest.approx(2, rel=0.25)


@pytest.mark.parametrize(
    "changed",
    [(SHARP * 0.75).astype(np.uint8), SHARP + 30, np.hstack([SHARP[:, :256] * 0, SHARP[:, 256:]])],
    ids=["dimmer", "brighter", "covered"],
)
def test_light_and_objects_are_not_widening(changed):
    assert against_sharp(changed).widening == pytest.approx(1, abs=0.1)


def test_an_outline_survives_blur_and_a_small_turn_but_not_a_cut():
    look = look_at(SHARP)
    assert likeness(look_at(blurred(SHARP, 4)), look) > 0.9
    assert likeness(look_at(np.roll(SHARP, 28, axis=1)), look) > 0.7
    assert likeness(look_at(leaves(2)), look) < 0.35


def test_memory_recalls_a_scene_only_in_the_same_light_and_is_bounded():
    memory, view = Memory(), view_of(SHARP)
    for other in [*(view_of(leaves(2)) for _ in range(50)), view, view_of(leaves(3))]:
        memory.remember(other)
    assert len(memory.views) == MOST_VIEWS
    assert memory.recall(look_at(blurred(SHARP, 2)))[0] is view
    assert memory.recall(look_at(SHARP // 3))[0] is None


def test_the_swing_between_picture_types_does_not_move_the_qp():
    tracker, levels = CodingTracker(), []
    for index, kind in enumerate("IBBBPBBBP" * 5):
        qp = {"I": 18.0, "P": 24.0, "B": 30.0}[kind]
        tracker.add(Picture(SHARP, index, index / 25, kind, qp), None, None)
        levels.append(tracker.now().qp)
    assert levels[18:] == pytest.approx([24] * 27, abs=0.5)
    assert tracker.now().key_qp == 18


def test_b_frames_that_skip_their_blocks_do_not_lower_the_qp():
    tracker = CodingTracker()
    for index, kind in enumerate("PBBB" * 5):
        tracker.add(Picture(SHARP, index, index / 25, kind, {"P": 40.0, "B": 26.0}[kind]), None, None)
    assert tracker.now().qp == 40


@pytest.mark.parametrize(("on_detail", "on_wall", "judged"), [(45, 15, 42), (15, 45, 37.5), (30, 30, 30)])
def test_a_plain_wall_does_not_hide_the_qp_of_the_detail(on_detail, on_wall, judged):
    luma, qp_map = np.full_like(SHARP, 128), np.full((16, 28), on_wall, np.int32)
    luma[:64], qp_map[:4] = SHARP[:64], on_detail
    tracker = CodingTracker()
    tracker.add(Picture(luma, 0, 0.0, "P", qp_map.mean(), qp_map), None, look_at(luma))
    assert (tracker.now().qp, tracker.now().reported_qp) == (judged, qp_map.mean())


def test_only_a_witness_that_saw_the_fault_keeps_its_alert_open():
    class Scripted:
        def __init__(self, sees):
            self.examine = lambda moment: Finding("source", "") if sees(moment) else None

    witnesses = [Scripted(lambda moment: moment.t < 1), Scripted(lambda moment: moment.sensitivity > 1)]
    episode = Episode("gate", "blur", lambda _: witnesses, 0.3)
    detector, states = Detector("gate", Settings()), []
    for picture in pictures(lambda t: SHARP, 4):
        frame = Frame("gate", picture.index, picture.t, "P", None, None, None, None)
        detector.feed(picture, frame, blurkernels.measure(SHARP).tiles)
        if alert := episode.step(detector.latest):
            states.append((alert.state, alert.t))
    assert states == [("firing", 0.3), ("resolved", 1.9)]


def test_other_codecs_are_put_on_h264s_scale():
    assert [h264_qp("mpeg2video", 8), h264_qp("vp9", 255), h264_qp("h264", 30)] == [28, 51, 30]


def test_statistics_come_once_a_second_and_the_summary_counts_every_frame():
    analyser = Analyser("gate")
    records = [record for picture in pictures(lambda t: SHARP, 3.5) for record in analyser.feed(picture)]
    stats = [record for record in records + analyser.finish() if isinstance(record, Stats)]
    assert [second.t for second in stats] == [1, 2, 3, 3.4]
    assert (stats[1].fps, stats[1].kbps, stats[1].qp, stats[1].health) == (10, 200, 24, "ok")
    assert analyser.summary().frames == sum(second.frames for second in stats) == 35


@pytest.mark.parametrize(
    "wrong",
    [
        {"sensitivity": 0},
        {"sensitivity": float("nan")},
        {"min_duration": -1},
        {"roi": Region(0.5, 0, 0.6, 1)},
        {"masks": (Region(0, 0, 0, 1),)},
        {"limits": {"sharpness": 1}},
        {"limits": {"qp": 0}},
    ],
)
def test_settings_that_make_no_sense_are_refused(wrong):
    with pytest.raises(ValueError, match=r"must|no limit"):
        Settings(**wrong)


def test_a_calm_stream_is_looked_at_less_until_its_scores_or_qp_move():
    def looks(qp=24.0, haar=4.0):
        cadence = Cadence()
        calm = Frame("gate", 0, 0.0, "P", 24.0, 0.3, 9.0, 4.0)
        assert cadence.is_due(calm)
        cadence.relax(calm, 24.0)
        return next(
            n for n in range(1, 25) if cadence.is_due(Frame("gate", n, n / 25, "P", qp, 0.3, 9.0, haar))
        )

    assert (looks(), looks(qp=40.0), looks(haar=4.5), looks(haar=None)) == (8, 3, 3, 3)
