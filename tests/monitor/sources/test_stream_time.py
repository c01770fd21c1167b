import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blurwatch.sources.stream_time import Clock


def times(stamps, fps=10):
    clock = Clock(fps, longest_gap=10)
    return [clock.tick(stamp) for stamp in stamps]


@pytest.mark.parametrize(
    "stamps",
    [
        [500.0, 500.1, 500.2, 500.3],
        [None, None, None, None],
        [None, 7.0, None, 7.2],
        [95443.6, 95443.7, 0.0, 0.1],
        [0.0, 0.1, 9000.0, 9000.1],
        [3.0, 3.0, 3.0, 3.0],
        [0.0, 1e9, 0.2, 0.3],
    ],
)
def test_missing_wrapping_jumping_and_stuck_stamps_give_steady_time(stamps):
    assert times(stamps) == [0.0, 0.1, 0.2, 0.3]


def test_stamps_in_decoding_order_do_not_drift():
    stamps = [(group + offset) / 10 for group in range(0, 300, 3) for offset in (0, 2, 1)]
    assert times(stamps)[-1] == pytest.approx(29.9)


def test_an_unknown_rate_is_learned_and_bridges_a_jump():
    result = times([*range(50), 5000], fps=None)
    assert result[-1] == pytest.approx(50, abs=0.01)


@settings(derandomize=True)
@given(st.lists(st.none() | st.floats(-1e6, 1e6) | st.floats(0, 3), min_size=1))
def test_time_starts_at_zero_and_moves_forward_in_bounded_steps(stamps):
    result = times(stamps)
    assert result[0] == 0
    assert all(0 <= result[i + 1] - result[i] <= 10.11 for i in range(len(result) - 1))
