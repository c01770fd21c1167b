"""The chaos run's plan is repeatable, and its verdict fails for each thing that can go wrong."""

from dataclasses import asdict
from datetime import UTC, datetime
from random import Random

import pytest

from bench.chaos.plan import draw_plan
from bench.chaos.verdict import Span, judge

FAULTS = [Span("gate", start, start + 8) for start in (100, 200, 300)]
CUTS = [Span("gate", 290, 310)]


def alert(key, fired, resolved, kind="blur", stream="gate", lasted=0):
    common = {"id": key, "kind": kind, "stream": stream, "start": 50, "t": 50 + lasted}
    return [
        common | {"state": state, "time": datetime.fromtimestamp(time, UTC).isoformat()}
        for state, time in (("firing", fired), ("resolved", resolved))
    ]


TWO = alert("a", 101, 109) + alert("b", 201, 209)
ALL = TWO + alert("c", 301, 309)


def outcome(printed, pager=None):
    verdict = judge(FAULTS, CUTS, printed, {"tickets": printed, "pager": printed if pager is None else pager})
    return verdict.passed, {name: len(found) for name, found in asdict(verdict).items() if found}


def test_each_fault_told_once_passes():
    assert outcome(ALL) == (True, {"delivered": 3})


def test_a_fault_in_an_announced_gap_is_excused():
    down = alert("d", 303, 310, "stream_down", lasted=2)
    assert outcome(TWO + down) == (True, {"delivered": 2, "excused": 1})


@pytest.mark.parametrize(
    ("printed", "pager", "wrong"),
    [
        (TWO, None, "missed"),
        (TWO + alert("d", 295, 305, "stream_down"), None, "missed"),
        (TWO + alert("d", 295, 310, "stream_down", "yard"), None, "missed"),
        (ALL, TWO, "missed"),
        (ALL, ALL[:-1], "undelivered"),
        (ALL, ALL + ALL[:1], "duplicates"),
        (ALL + alert("again", 305, 309), None, "duplicates"),
        (ALL + alert("e", 150, 155), None, "unplanted"),
        (ALL + alert("e", 101, 109, "frozen"), None, "unplanted"),
        (ALL + alert("e", 150, 155, "stream_down"), None, "unplanted"),
        (ALL[:-1], None, "unresolved"),
    ],
)
def test_anything_else_fails(printed, pager, wrong):
    passed, counts = outcome(printed, pager)
    assert (passed, counts[wrong]) == (False, 1)


def test_a_monitor_that_is_always_down_fails():
    assert outcome(alert("d", 295, 310, "stream_down", lasted=295)) == (False, {"excused": 3})


def test_a_seed_fixes_the_plan():
    plan = draw_plan(Random(1), 300)
    assert plan == draw_plan(Random(1), 300) != draw_plan(Random(2), 300)
    assert sum(event.kind not in ("blur", "sharp") for event in plan) >= 300
