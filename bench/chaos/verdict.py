"""Judges a run by what was planted, what the command printed, and what the targets received."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

Alert = Mapping[str, Any]

LATEST = 6.0  # seconds after a fault for its alert to come, or after a disruption for an outage to begin
ENOUGH = 2.0  # seconds of a fault, in one piece and outside every gap, that must be noticed


class Span(NamedTuple):
    stream: str
    start: float  # on the wall clock
    end: float

    def explains(self, alert: Alert) -> bool:
        began = _onset(alert) if alert["kind"] == "stream_down" else _time(alert)
        return self.stream == alert["stream"] and self.start <= _time(alert) and began <= self.end + LATEST


@dataclass(slots=True)
class Verdict:
    delivered: list[Span] = field(default_factory=list)
    excused: list[Span] = field(default_factory=list)
    missed: list[Span] = field(default_factory=list)
    duplicates: list[str] = field(default_factory=list)
    unplanted: list[str] = field(default_factory=list)
    undelivered: list[str] = field(default_factory=list)
    unresolved: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        wrong = self.missed or self.duplicates or self.unplanted or self.undelivered or self.unresolved
        return not wrong and len(self.excused) < len(self.delivered)


def judge(
    faults: Sequence[Span],
    disruptions: Sequence[Span],
    printed: Sequence[Alert],
    received: Mapping[str, Sequence[Alert]],
) -> Verdict:
    """`disruptions` are the times at which `stream_down` is true, and `received` is by target."""
    verdict, gaps = Verdict(), announced_gaps(printed)
    firings = _firings([*printed, *(alert for alerts in received.values() for alert in alerts)])
    resolved = {alert["id"] for alert in printed if alert["state"] == "resolved"}
    for alert in firings.values():
        causes = {"blur": faults, "stream_down": disruptions}.get(alert["kind"], ())
        if not any(cause.explains(alert) for cause in causes):
            verdict.unplanted.append(_describe(alert))
        if alert["id"] not in resolved:
            verdict.unresolved.append(_describe(alert))
    for target, alerts in received.items():
        counts = Counter((alert["id"], alert["state"]) for alert in alerts)
        for key, alert in {(alert["id"], alert["state"]): alert for alert in (*printed, *alerts)}.items():
            if counts[key] != 1:
                wrong = verdict.duplicates if counts[key] else verdict.undelivered
                wrong.append(f"{target}: {_describe(alert)}")
    for fault in faults:
        told = {key for key, alert in firings.items() if alert["kind"] == "blur" and fault.explains(alert)}
        verdict.duplicates += [f"one of {len(told)}: {_describe(firings[key])}" for key in sorted(told)[1:]]
        if all(told & _firings(alerts).keys() for alerts in received.values()):
            verdict.delivered.append(fault)
        elif not told and _longest_outside(fault, gaps) < ENOUGH:
            verdict.excused.append(fault)
        else:
            verdict.missed.append(fault)
    return verdict


def announced_gaps(printed: Sequence[Alert]) -> list[Span]:
    """Returns each `stream_down` from its onset to its resolution. Nothing else counts as announced."""
    ends = {alert["id"]: _time(alert) for alert in printed if alert["state"] == "resolved"}
    return [
        Span(alert["stream"], _onset(alert), ends[key])
        for key, alert in _firings(printed).items()
        if alert["kind"] == "stream_down" and key in ends
    ]


def _firings(alerts: Sequence[Alert]) -> dict[str, Alert]:
    """Returns the first firing of each id, as a restart prints an open alert again."""
    return {alert["id"]: alert for alert in reversed(alerts) if alert["state"] == "firing"}


def _longest_outside(fault: Span, gaps: Sequence[Span]) -> float:
    longest, since = 0.0, fault.start
    for gap in sorted(gap for gap in gaps if gap.stream == fault.stream and gap.start < fault.end):
        longest, since = max(longest, gap.start - since), max(since, gap.end)
    return max(longest, fault.end - since)


def _time(alert: Alert) -> float:
    return datetime.fromisoformat(alert["time"]).timestamp()


def _onset(alert: Alert) -> float:
    return _time(alert) - float(alert["t"] - alert["start"])


def _describe(alert: Alert) -> str:
    return f"{alert['time']} {alert['kind']} {alert['state']} {alert['id']} {alert.get('message', '')}"
