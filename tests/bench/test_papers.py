"""The yardsticks of the papers' table."""

import numpy as np
import pytest

from bench.papers.edge_width import edge_width
from bench.papers.live import after_logistic


@pytest.mark.parametrize("invert", [0, 255])
def test_equal_pixels_end_a_walk_in_one_baseline_only(invert):
    line = np.uint8([9, 8] * 20 + [0, 10, 10, 20, 110, 200, 210] + [201, 202] * 20)
    luma = np.tile(line ^ invert, (5, 1))
    assert (edge_width(luma), edge_width(luma, over_equal=True)) == (4, 6)


def test_the_logistic_recovers_its_own_curve_but_not_noise():
    x = np.linspace(0, 10, 100)
    dmos = 60 * (0.5 - 1 / (1 + np.exp(2 * (x - 3)))) + x + 30
    assert after_logistic(x, dmos) == pytest.approx((1, 1, 0), abs=1e-4)
    assert after_logistic(np.random.default_rng(0).permutation(x), dmos).pearson < 0.4
