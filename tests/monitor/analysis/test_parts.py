import numpy as np
import pytest

from blurkernels.cells import cell_agreement, likeness
from blurwatch.analysis.accumulator import Accumulator
from blurwatch.analysis.analyser import Analyser
from blurwatch.analysis.baseline import MOST_VIEWS, Baseline
from blurwatch.analysis.cadence import Cadence
from blurwatch.analysis.coding import Coding, CodingTracker, h264_qp
from blurwatch.analysis.comparison import Comparison
from blurwatch.analysis.registration import displacement
from blurwatch.analysis.views import View
from blurwatch.records import Frame, Region, Stats
from blurwatch.records.picture import Picture
from blurwatch.settings import Settings
from tests.support.scenes import blurred, captioned, leaves, look_at, pictures

SHARP = leaves(1)


def view_of(luma):
    return View.of(look_at(luma), Coding(), {})


def against_sharp(luma):
    return Comparison(look_at(luma), view_of(SHARP), 1)


def coded(tracker, picture, before=None):
    look, previous = look_at(picture.luma), None if before is None else look_at(before)
    tracker.add(picture, look.tiles)
    return tracker.at_look(
        picture, look, previous, previous and cell_agreement(look.sketch, previous.sketch)[1]
    )


@pytest.mark.parametrize("size", [(640, 360), (1920, 1080), (3840, 2160)])
def test_every_size_gives_the_same_grid(size):
    assert look_at(np.zeros(size[::-1], np.uint8)).planes[0].shape == (11, 20)


def test_widening_is_about_the_ratio_of_edge_widths():
    comparison = Comparison(look_at(blurred(SHARP, 2)), view_of(blurred(SHARP, 1)), 1)
    assert comparison.softness == pytest.approx(2, rel=0.25)


@pytest.mark.parametrize(
    "changed",
    [(SHARP * 0.75).astype(np.uint8), SHARP + 30, np.hstack([SHARP[:, :256] * 0, SHARP[:, 256:]])],
    ids=["dimmer", "brighter", "covered"],
)
def test_light_and_objects_are_not_widening(changed):
    assert against_sharp(changed).softness == pytest.approx(1, abs=0.1)


def test_an_outline_survives_blur_and_dim_light_but_not_a_cut():
    def alike(luma):
        return likeness(look_at(luma).outline, look_at(SHARP).outline, np.ones((8, 14), bool))

    assert min(alike(blurred(SHARP, 4)), alike(SHARP // 3)) > 0.9
    assert abs(alike(leaves(2))) < 0.2


def test_registration_finds_a_shift_in_any_light_and_none_between_scenes():
    def shift(luma):
        look = look_at(luma)
        return displacement(look.sketch, look_at(SHARP).sketch, look.area)

    assert shift(255 - SHARP // 2) == 0
    assert shift(np.roll(SHARP, 64, axis=1)) == pytest.approx(64 / 448)
    assert shift(leaves(2)) is None


def test_a_caption_is_set_aside_when_the_picture_behind_it_is_soft():
    plain, marked = (look_at(luma).profile for luma in (blurred(SHARP, 3), captioned(blurred(SHARP, 3))))
    assert not marked.cells[0, :7].any()
    assert marked.cells[1:].all()
    assert marked.edge_width == pytest.approx(plain.edge_width, rel=0.05)


def test_views_are_bounded_and_unexpected_ones_go_first():
    baseline, home = Baseline(), view_of(SHARP)
    for view in [home, *(view_of(SHARP) for _ in range(50))]:
        view.age, view.is_expected = 5.0, view is home
        baseline.add(view)
    assert len(baseline.views) == MOST_VIEWS
    assert home in baseline.views


@pytest.mark.parametrize(("excess", "looks"), [(100, 3), (1.5, 10), (0.3, 50), (-0.1, None)])
def test_evidence_is_proven_sooner_the_stronger_it_is(excess, looks):
    accumulator, proven = Accumulator(), None
    for look in range(1, 100):
        accumulator.add(excess, look / 10, 0.1)
        proven = proven or (look if accumulator.is_proven else None)
    assert proven == looks


def test_the_swing_between_picture_types_does_not_move_the_qp():
    tracker, levels = CodingTracker(), []
    for index, kind in enumerate("IBBBPBBBP" * 5):
        qp = {"I": 18.0, "P": 24.0, "B": 30.0}[kind]
        coding = coded(tracker, Picture(SHARP, index, index / 25, kind, qp))
        levels.append(coding.qp)
    assert levels[18:] == pytest.approx([24] * 27, abs=0.5)
    assert coding.key_qp == 18


def test_b_frames_that_skip_their_blocks_do_not_lower_the_qp():
    tracker = CodingTracker()
    for index, kind in enumerate("PBBB" * 5):
        coding = coded(tracker, Picture(SHARP, index, index / 25, kind, {"P": 40.0, "B": 26.0}[kind]))
    assert coding.qp == 40


@pytest.mark.parametrize(("on_detail", "on_wall"), [(45, 15), (15, 45)])
def test_a_plain_wall_does_not_hide_the_qp_of_the_detail(on_detail, on_wall):
    luma, qp_map = np.full_like(SHARP, 128), np.full((16, 28), on_wall, np.int32)
    luma[96:160], qp_map[4:12] = SHARP[96:160], on_detail
    coding = coded(CodingTracker(), Picture(luma, 0, 0.0, "P", qp_map.mean(), qp_map))
    assert coding.coarsest_qp == pytest.approx(on_detail, abs=1)
    assert coding.reported_qp == qp_map.mean()


def test_a_coarse_qp_counts_where_the_picture_was_drawn_anew_until_a_fine_keyframe():
    tracker, other = CodingTracker(), leaves(2)
    steps = [("I", 22.0, SHARP), ("P", 48.0, SHARP), ("P", 48.0, other), ("I", 22.0, other)]
    drawn = [
        coded(tracker, Picture(luma, index, index, kind, qp), steps[max(index - 1, 0)][2]).drawn_qp
        for index, (kind, qp, luma) in enumerate(steps)
    ]
    assert drawn == pytest.approx([22, 22, 48, 22], abs=0.5)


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
