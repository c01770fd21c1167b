"""Each occlusion cue alone, their resolution, and whole scenes of known order."""

import cv2
import numpy as np
import pytest

from blurkernels.focus._depth import depth_order, resolve
from blurkernels.focus._occlusion import convexity, t_junctions
from blurkernels.focus._regions import appearance, partitions

Y, X = np.mgrid[:240, :320]


def disc(y, x, radius):
    return np.hypot(Y - y, X - x) < radius


def test_a_bulge_is_in_front_and_a_straight_border_says_nothing():
    votes = convexity(disc(100, 100, 25).astype(np.intp))
    assert votes[1, 0] > 5 * votes[0, 1]
    votes = convexity((X > 100).astype(np.intp))
    assert votes[1, 0] == pytest.approx(votes[0, 1])


@pytest.mark.parametrize("turns", range(4))
def test_the_bar_of_a_t_hides_both_sides_of_its_stem(turns):
    votes = t_junctions(np.rot90(np.where(Y < 100, 0, 1 + (X > 150)), turns))
    assert votes[0, 1:].min() > 0.5
    assert votes[1:].max() < 0.05


def test_a_y_junction_says_little():
    sectors = (np.arctan2(Y - 100.4, X - 150.3) % (2 * np.pi) // (2 * np.pi / 3)).astype(np.intp)
    assert t_junctions(sectors).max() < 0.2


def test_a_cycle_is_broken_at_its_weakest_vote():
    votes = np.array([[0, 9, 0], [0, 0, 9], [1, 0, 0]], float)
    first, second, third = resolve(votes, 0 * votes, np.full(3, 0.1), np.zeros(3))
    assert first > second > third


def test_coarser_partitions_only_join_regions():
    luma = cv2.resize(np.random.default_rng(0).integers(0, 256, (9, 12), np.uint8), (320, 240))
    fine, coarse = partitions(appearance(luma), (12, 4))
    assert (fine.max(), coarse.max()) == (11, 3)
    assert len(set(zip(fine.flat, coarse.flat, strict=True))) == 12


@pytest.mark.parametrize("greys", [(30, 130, 230), (230, 130, 30), (130, 230, 30)])
@pytest.mark.parametrize("side", [1, -1])
def test_overlapping_discs_are_put_in_order(greys, side):
    layers = np.maximum(disc(120, 160 - 35 * side, 60), 2 * disc(120, 160 + 35 * side, 60))
    nearness = cv2.resize(depth_order(np.array(greys, np.uint8)[layers]), (320, 240))
    back, middle, front = (np.median(nearness[layers == layer]) for layer in range(3))
    assert back < middle < front


@pytest.mark.parametrize("subject_is_sharp", [True, False])
def test_sharpness_is_not_read_as_nearness(subject_is_sharp):
    sharp = np.random.default_rng(0).integers(60, 200, Y.shape, np.uint8)
    subject = disc(130, 100, 60)
    luma = np.where(subject == subject_is_sharp, sharp, cv2.GaussianBlur(sharp, (0, 0), 3))
    nearness = cv2.resize(depth_order(luma), (320, 240))
    assert nearness[subject].mean() > nearness[~subject].mean() + 0.5
