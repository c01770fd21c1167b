"""Answers questions about the past from memory, and beyond that from the history if there is one."""

import heapq
import math
import threading
from collections.abc import Generator, Iterator
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from blurwatch.history import HistoryError, HistoryReader
from blurwatch.history.marks import Marks, store_marks
from blurwatch.history.reader import StoredAlert
from blurwatch.history.schema import NORMALS
from blurwatch.history.search import AlertSearch
from blurwatch.records.checkpoints import Snapshots
from blurwatch.web.dashboard.alerts import AlertEntry
from blurwatch.web.dashboard.state import DashboardState
from blurwatch.web.dashboard.streams import MEASURES, Json, moment_of, point, unpack

_STORED = (*MEASURES, *(f"normal_{name}" for name in NORMALS))


class Archive:
    """Reads past statistics and alerts, and marks alerts. It may wait for the disk.

    While the history cannot be read, the answers come from memory alone.
    """

    def __init__(self, state: DashboardState, history: Path | None) -> None:
        self._state, self._history = state, history
        self._marking = threading.Lock()

    def series(self, stream: str, since: float, until: float, points: int) -> list[Json]:
        seconds = [(moment_of(second), second) for second in self._state.seconds(stream)]
        remembered_from = min((at for at, _ in seconds), default=math.inf)
        found = self._stored_points(stream, since, min(until, remembered_from - 1), points)
        found += [unpack(second) for at, second in seconds if since <= round(at, 3) <= until]
        return _thinned(sorted(found, key=lambda each: each["at"]), points)

    def alerts(self, search: AlertSearch, *, whole: bool = False) -> Generator[AlertEntry]:
        """Yields the alerts that match, newest first. If they must be `whole`, it may raise HistoryError."""
        remembered = self._state.incidents()
        recent = [
            each
            for each in remembered.values()
            if each.began <= search.until
            and (each.ended or math.inf) >= search.since
            and search.matches(each)
        ]
        recent.sort(key=_age)
        yield from heapq.merge(recent, self._stored_alerts(search, set(remembered), whole), key=_age)

    def alert(self, alert_id: str) -> AlertEntry | None:
        if remembered := self._state.incidents().get(alert_id):
            return remembered
        if self._history:
            with suppress(HistoryError):
                for stored in HistoryReader(self._history).alerts(alert_id=alert_id, limit=1):
                    return _incident(stored)
        return None

    def pictures(self, alert_id: str) -> Snapshots | None:
        pictures = self._state.pictures(alert_id)
        if self._history and not pictures:
            with suppress(HistoryError):
                reader = HistoryReader(self._history)
                for stored in reader.alerts(alert_id=alert_id, limit=1):
                    return reader.snapshots(stored.number)
        return pictures

    def mark(self, alert_id: str, **changes: Any) -> None:
        """Changes some of an alert's `Marks`. If they cannot be saved, it raises HistoryError instead."""
        with self._marking:
            if alert := self.alert(alert_id):
                marks = replace(alert.marks, **changes)
                if self._history:
                    store_marks(self._history, alert_id, marks)
                self._state.set_marks(alert_id, marks)

    def _stored_alerts(self, search: AlertSearch, seen: set[str], whole: bool) -> Iterator[AlertEntry]:
        """Leaves out the ids that are `seen`, and those that repeat as a file was watched again."""
        if self._history:
            with nullcontext() if whole else suppress(HistoryError):
                for each in map(_incident, HistoryReader(self._history).search(search)):
                    if each.id not in seen:
                        seen.add(each.id)
                        yield each

    def _stored_points(self, stream: str, since: float, until: float, points: int) -> list[Json]:
        if self._history and since <= until:
            with suppress(HistoryError):
                steps = HistoryReader(self._history).statistics(stream, since, until, points=points)
                return [
                    point(each.at, each.t, map({**each.values, "softness": each.peak_softness}.get, _STORED))
                    for each in steps
                ]
        return []


def open_marks(history: Path) -> dict[str, Marks]:
    """Returns by id the marks of the alerts that are open, which after a restart are announced again."""
    with suppress(HistoryError):
        return {each.firing["id"]: each.marks for each in HistoryReader(history).alerts(only_open=True)}
    return {}


def _incident(stored: StoredAlert) -> AlertEntry:
    facts = (stored.firing, stored.began, stored.state, stored.ended, stored.resolution)
    return AlertEntry(*facts, labels=stored.labels, marks=stored.marks, incident=stored.incident)


def _age(alert: AlertEntry) -> float:
    return -alert.began


def _thinned(found: list[Json], points: int) -> list[Json]:
    """Keeps the softest of each equal step with its lowest quality, so that zooming out hides no fault."""
    if len(found) <= points:
        return found
    first = found[0]["at"]
    step = (found[-1]["at"] - first + 1) / points
    steps: dict[int, list[Json]] = {}
    for each in found:
        steps.setdefault(int((each["at"] - first) / step), []).append(each)
    return [
        max(members, key=lambda each: each["softness"] or 0)
        | {"quality": min((each["quality"] for each in members if each["quality"] is not None), default=None)}
        for members in steps.values()
    ]
