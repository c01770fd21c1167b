"""One property each, with answers that can be worked out on paper."""

import math

import cv2
import numpy as np
import pytest

import blurkernels
from blurkernels import bbd, haar, haar_energies, reblur, reblur_directions, reblur_opinion


def columns(levels, height=64):
    return np.tile(np.asarray(levels, np.uint8), (height, 1))


def ramp(width):
    """A rise of 4 a pixel, `width` pixels wide, across the only macroblock boundary."""
    return columns(100 + 4 * np.clip(np.arange(32) - 15 + width // 2, 0, width))


@pytest.mark.parametrize("metric", [reblur, bbd, haar])
@pytest.mark.parametrize("level", [0, 16, 255])
def test_a_flat_picture_is_not_measurable(metric, level):
    assert math.isnan(metric(np.full((150, 200), level, np.uint8)))


@pytest.mark.parametrize("metric", [reblur, bbd, haar])
def test_more_blur_scores_higher(metric):
    sharp = np.random.default_rng(0).integers(90, 160, (64, 64), np.uint8).repeat(3, 0).repeat(3, 1)
    scores = [metric(cv2.GaussianBlur(sharp, (0, 0), sigma)) for sigma in (0.6, 1.5, 3)]
    assert scores[0] < scores[1] < scores[2]


@pytest.mark.parametrize(("width", "expected"), [(1, 1 / 9), (3, 3 / 9), (5, 5 / 9)])
def test_reblur_of_a_short_ramp_is_its_width_over_nine(width, expected):
    assert reblur(ramp(width)) == pytest.approx(expected)


def test_reblur_leaves_out_a_direction_with_no_variation():
    np.testing.assert_equal(reblur_directions(ramp(1)), (1 / 9, math.nan))
    assert reblur(ramp(1).T) == 1 / 9


def test_reblur_takes_the_worse_direction():
    luma = ramp(1)[:32] + (ramp(3)[:32].T - 100)
    assert reblur_directions(luma) == pytest.approx((1 / 9, 3 / 9))
    assert reblur(luma) == pytest.approx(3 / 9)


def test_opinion_falls_through_the_middle_of_its_scale():
    assert reblur_opinion(4.55 / 10.72) == pytest.approx(3.79 / 2 + 1.13)
    assert (reblur_opinion(0), reblur_opinion(1)) == pytest.approx((4.88, 1.14), abs=0.005)
    assert math.isnan(reblur_opinion(math.nan))


def test_opinion_refuses_a_score_from_another_metric():
    with pytest.raises(ValueError, match="between 0 and 1"):
        reblur_opinion(70.0)


def slope(*levels, start=13):
    """`levels` from column `start` on, between a brighter left and a darker right."""
    return columns([levels[0] + 1] * start + list(levels) + [levels[-1] - 1] * (32 - start - len(levels)))


def test_bbd_is_the_distance_between_the_extrema():
    assert bbd(slope(100, 105, 110, 115, 120, 125)) == 5


def test_bbd_walks_over_equal_pixels():
    assert bbd(slope(100, 100, 110, 110, 120, 120, 120)) == 6


def test_bbd_stops_at_the_border():
    assert bbd(ramp(4)) == 31


def test_bbd_walks_further_than_16_bits_can_count():
    assert bbd(columns([0] * 16 + [20] * 70_000, height=12)) == 70_015


def test_bbd_averages_the_directions():
    luma = slope(100, 105, 110, 115, 120, 125)[:32] + (slope(10, 20, start=15)[:32].T - 9)
    assert bbd(luma) == (5 + 1) / 2


@pytest.mark.parametrize(("step", "counts"), [(4, False), (5, True), (62, True), (63, False)])
def test_bbd_gate(step, counts):
    # Eight of the cross's pixels lie before the step and sixteen after it: a deviation of 0.4815 × step.
    assert math.isnan(bbd(columns([0] * 16 + [step] * 16))) != counts


def test_haar_of_a_step_between_squares():
    # Sobel gives 4 × 10 in columns 63 and 64. Each of 256 / 2**s squares then has an HL of 40 at scale s.
    luma = columns([0] * 64 + [10] * 64, height=128)
    by_tile = blurkernels.measure(luma).tiles.energy
    assert by_tile.sum(axis=(1, 2)).tolist() == [40**2 * 256 / 2**scale for scale in range(1, 6)]
    assert haar_energies(luma) == pytest.approx([32 / 63, 16 / 63, 8 / 63, 4 / 63, 2 / 63, 1 / 63, 0])
    assert haar(luma) == pytest.approx(6 * 32 / 63)


def test_haar_finds_no_edge_at_a_bright_border():
    luma = np.full((150, 203), 255, np.uint8)
    luma[40:50, 40:50] = 0
    energy = blurkernels.measure(luma).tiles.energy.sum(axis=0)
    assert np.argwhere(energy).tolist() == [[1, 1]]


def test_haar_barely_depends_on_the_size_of_a_crop():
    texture = cv2.GaussianBlur(np.random.default_rng(0).integers(0, 256, (1024, 1024), np.uint8), (0, 0), 3)
    assert haar(texture[:1000, :890]) == pytest.approx(haar(texture), rel=0.03)
