"""Compares the alerts on one video with the truth about it."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass

from bench.detection.truth import Truth
from blurwatch.records import Alert

DEADLINE = 4.0
RECOVERY_SECONDS = 2.0  # an encoder takes this long to make good what a fault spoiled


@dataclass(frozen=True)
class Score:
    faults: int = 0  # that must alert
    caught: int = 0  # by the deadline
    right_cause: int = 0
    false_alerts: int = 0
    videos: int = 1


def total(scores: Iterable[Score]) -> Score:
    return Score(
        *(sum(column) for column in zip(astuple(Score(videos=0)), *map(astuple, scores), strict=True))
    )


def named(alert: Alert) -> str:
    """The fault that an alert names. A cover that leaves a black picture is rightly called black."""
    return alert.cause if alert.kind == "blur" else "covered" if alert.kind == "black" else alert.kind


def answers(truth: Truth, alerts: Sequence[Alert]) -> list[Alert]:
    """The alerts that fired on the event."""
    fired = (alert for alert in alerts if alert.state == "firing" and alert.kind != "frozen")
    return [
        alert for alert in fired if truth.may_alert and truth.start <= alert.t <= truth.end + RECOVERY_SECONDS
    ]


def score(truth: Truth, alerts: Sequence[Alert], deadline: float = DEADLINE) -> Score:
    """An alert is false if it is not on an event that may alert, or repeats one of its kind on that event."""
    if truth.is_open:
        return Score()
    on_event = answers(truth, alerts)
    others = [alert for alert in alerts if alert.state == "firing" and alert not in on_event]
    false = sum(not (alert.cause == "compression" and truth.is_starved(alert.t)) for alert in others)
    false += len(on_event) - len({alert.kind for alert in on_event})
    if truth.onset is None:
        return Score(false_alerts=false)
    timely = [alert for alert in on_event if alert.t <= truth.onset + deadline]
    return Score(1, bool(timely), bool(timely) and named(timely[-1]) == truth.fault, false)
