"""The policy, against a simulated sender and clock."""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np
import pytest

from blurwatch.runtime.worker.shedding import Shedder
from blurwatch.sources.contract import Queued
from blurwatch.sources.pace import Pace

FPS = 25
TIMES = [index / FPS for index in range(120 * FPS)]
SENDERS = {
    "steady": lambda t: t,
    "burst at the start": lambda t: max(0, t - 20),
    "segments": lambda t: max(0, t // 10 * 10 - 20),
    "stall": lambda t: 39 if 30 < t < 39 else t,
    "slow clock": lambda t: t * 1.1,
    "fast clock": lambda t: t * 0.95,
}


class Run(NamedTuple):
    decoded: list
    analysed: list
    lags: list
    shedder: Shedder


def simulate(decoding, analysis, sender=SENDERS["steady"], gop=25, paced=True, room=10**6):
    """The costs are in frame times; that of analysis may be a function of the stream time."""
    arrivals, now = [sender(t) for t in TIMES], 0.0
    run = Run([], [], [], Shedder(lambda: now))
    for index, (t, arrival) in enumerate(zip(TIMES, arrivals, strict=True)):
        awaited, now = arrival > now, max(now, arrival)
        newest = min(bisect_right(arrivals, now) - 1, index + room)
        key_follows, full = newest // gop > index // gop, newest == index + room
        if run.shedder.decodes(Queued(t, index % gop == 0, key_follows, awaited, full, paced)):
            run.decoded.append(index)
            now += decoding / FPS
            if run.shedder.analyses(t):
                run.analysed.append(index)
                now += (analysis(t) if callable(analysis) else analysis) / FPS
        run.lags.append(now - arrival)
    assert run.shedder.shed == len(TIMES) - len(run.analysed)
    return run


@pytest.mark.parametrize("sender", SENDERS)
def test_a_stream_that_keeps_up_skips_nothing(sender):
    assert simulate(0.6, 0.3, SENDERS[sender]).shedder.shed == 0


def test_a_hiccup_is_made_up_without_skipping():
    assert simulate(0.3, lambda t: 1.5 * FPS if t == 10 else 0.2).shedder.shed == 0


@pytest.mark.parametrize("analysis", [1, 2, 6])
def test_slow_analysis_is_shed_evenly_and_everything_is_decoded(analysis):
    run = simulate(0.3, analysis)
    assert len(run.decoded) == len(TIMES)
    assert max(run.lags) < 2.5
    assert len(run.analysed) > 0.9 * len(TIMES) * 0.7 / analysis
    assert max(np.diff(run.analysed)) <= 13


def test_shedding_ends_with_the_overload():
    run = simulate(0.3, lambda t: 3 if t < 30 else 0.2)
    assert run.shedder.shed
    assert run.analysed[-85 * FPS :] == list(range(35 * FPS, len(TIMES)))
    assert run.lags[-1] < 0.1


def test_an_overloaded_stream_works_off_its_first_burst():
    assert max(simulate(0.3, 2, lambda t: max(0, t - 6)).lags[-20 * FPS :]) < 2.5


@pytest.mark.parametrize("gop", [1, 25, 100])
def test_slow_decoding_jumps_to_keyframes(gop):
    run = simulate(3, 0.2, gop=gop)
    landings = [b for a, b in zip(run.decoded, run.decoded[1:], strict=False) if b > a + 1]
    assert landings
    assert all(index % gop == 0 for index in landings)
    assert max(run.lags[:-gop]) < 5  # no keyframe follows the last


def test_with_no_keyframe_in_sight_it_decodes_until_the_queue_is_full():
    assert len(simulate(1.5, 0, gop=10**6).decoded) == len(TIMES)
    assert 900 < len(simulate(1.5, 0, gop=10**6, room=500).decoded) < 1100


def test_a_recording_is_never_shed():
    assert simulate(3, 3, lambda t: 0, paced=False).shedder.shed == 0


@pytest.mark.parametrize(
    ("sender", "held_up", "real_time"),
    [
        *((SENDERS[name], False, True) for name in ("steady", "burst at the start", "segments", "stall")),
        (lambda t: t / 1.2, False, False),
        (lambda t: t / 10, False, False),
        (lambda t: t, True, False),  # a recording, read at just that speed
    ],
)
def test_only_a_sender_that_sets_its_own_real_time_pace_is_a_camera(sender, held_up, real_time):
    pace = Pace()
    for t in TIMES:
        pace.note(sender(t), t, held_up=held_up)
    assert pace.real_time == real_time
