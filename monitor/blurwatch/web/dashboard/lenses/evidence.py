"""Gathers what is known of each stream's lens: from memory, and from the history if there is one."""

import math
import sqlite3
from collections.abc import Container, Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from blurwatch.history import HistoryError
from blurwatch.history.days import DAY, Reading, Spell, carried_on, stored_days, sum_up
from blurwatch.history.schema import open_for_reading
from blurwatch.web.dashboard.state import DashboardState
from blurwatch.web.dashboard.streams import Json, unpack

_SAMPLED_SECONDS = 12  # of those in memory
_PRESENT_SECONDS = 3
# Open alerts are in memory. A recording's alert has no `time`.
_ALERTS = """
    SELECT stream, kind, json_extract(firing, '$.cause'), began, ended FROM alerts
    WHERE ended >= ? AND not_a_fault IS NULL AND json_extract(firing, '$.time') NOTNULL
"""


class Span(NamedTuple):
    """The time for which an alert was open."""

    fault: str  # the cause of a blur, or else the alert's kind
    began: float
    ended: float


@dataclass(slots=True)
class Evidence:
    stream: Json  # as the API has it
    recent: Spell | None  # the last minutes, while there are pictures
    present: float | None = None  # the softness of the last seconds
    days: dict[int, Spell] = field(default_factory=dict)
    spans: list[Span] = field(default_factory=list)
    open_faults: dict[str, float | None] = field(default_factory=dict)  # with the softness at the alert

    def hours(self, since: float, until: float, faults: Container[str] | None = None) -> float:
        """Counts the hours under these faults, or under any. Alerts that overlap count once."""
        total, reached = 0.0, since
        for fault, began, ended in self.spans:
            if ended > reached and began < until and (faults is None or fault in faults):
                total += min(ended, until) - max(began, reached)
                reached = min(ended, until)
        return total / 3600


def gather(
    state: DashboardState, history: Path | None, now: float, days: int
) -> tuple[Iterable[Evidence], str | None]:
    """Returns the evidence of the last `days`, and why the history could not be read, if so."""
    found = {each["name"]: _remembered(state, each) for each in state.changes().streams}
    for entry in state.incidents().values():
        alert = entry.as_dict()
        if (evidence := found.get(alert["stream"])) and not alert["not_a_fault"]:
            fault = _fault(alert["kind"], alert["cause"])
            evidence.spans.append(Span(fault, entry.began, entry.ended or math.inf))
            if entry.state == "open":
                evidence.open_faults[fault] = alert["evidence"].get("softness", {}).get("current")
    problem = None
    try:
        if history:
            _add_history(found, history, now, days)
    except (sqlite3.Error, HistoryError) as error:
        problem = str(error)
    for evidence in found.values():
        evidence.spans.sort(key=lambda span: span.began)
    return found.values(), problem


def _fault(kind: str, cause: str) -> str:
    return cause if kind == "blur" else kind


def _remembered(state: DashboardState, described: Json) -> Evidence:
    stream, seconds = state.stream(described["name"]), state.seconds(described["name"])
    if not (stream and stream.is_running and seconds):
        return Evidence(described, None)
    recent = sum_up(map(_reading, seconds[:: -math.ceil(len(seconds) / _SAMPLED_SECONDS)]), 1)
    return Evidence(described, recent, sum_up(map(_reading, seconds[-_PRESENT_SECONDS:]), 1).softness)


def _reading(second: bytes) -> Reading:
    point = unpack(second)
    normal = point["baseline"]
    return Reading(point["softness"], point["qp"], normal["qp"], point["haar"], normal["haar"])


def _add_history(found: Mapping[str, Evidence], history: Path, now: float, days: int) -> None:
    today = int(now // DAY)
    with closing(open_for_reading(history)) as db:
        db.execute("BEGIN")
        for name, each in found.items():
            each.days = stored_days(db, name, today - days, today)
            each.recent = each.recent and carried_on(db, name, today, each.recent, each.days)
        for name, kind, cause, began, ended in db.execute(_ALERTS, ((today - days) * DAY,)):
            if evidence := found.get(name):
                evidence.spans.append(Span(_fault(kind, cause), began, ended))
