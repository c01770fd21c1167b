"""Keeps what Home Assistant is to show of each stream."""

import math
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from blurwatch.history.schema import storable
from blurwatch.notifications.home_assistant.discovery import NO_FAULT
from blurwatch.records import Alert, Record, Stats, Summary
from blurwatch.records.checkpoints import Roster, Snapshots
from blurwatch.records.published import VIEW_KINDS
from blurwatch.records.status import Connection, Failure, Opened

_DIGITS = {"softness": 2, "qp": 1}


@dataclass(slots=True)
class _Mean:
    total: float = 0.0
    count: int = 0


@dataclass(slots=True)
class Device:
    up: bool = False
    is_judged: bool = False
    failure: str | None = None
    alerts: dict[str, Alert] = field(default_factory=dict)
    picture: Snapshots | None = None  # until it has been published
    changes: int = 0  # counts what is to be told at once, as opposed to readings
    _means: dict[str, _Mean] = field(default_factory=dict)
    _latest: Stats | None = None
    _pictured: str | None = None  # the latest alert that had a picture

    def take(self, record: Record) -> None:
        if isinstance(record, Stats):
            self._add(record)
            return
        self.changes += 1
        match record:
            case Opened():
                self.up, self.failure = self.up or not record.live, None
            case Connection():
                self.up, self._latest = record.up, None
            case Snapshots() if not record.is_update or record.alert_id == self._pictured:
                self.picture, self._pictured = record, record.alert_id
            case Alert(state="firing"):
                self.alerts[record.id] = record
            case Alert():
                self.alerts.pop(record.id, None)
            case Failure():
                self.up, self.failure = False, record.message
            case Summary():
                self.up = self.is_judged = False
                self.alerts.clear()
        self._means.clear()  # a mean across a change would describe neither side of it

    def problem(self) -> dict[str, Any]:
        """Describes the leading fault. `problem` is None, for unknown, while the stream is not judged."""
        facts: dict[str, Any] = dict.fromkeys(("problem", "severity", "message", "since", "alert"))
        if self.failure is not None:
            facts |= {"problem": "ON", "severity": "critical", "message": storable(self.failure)}
            return {**facts, "kind": "stream_down", "cause": "unknown"}
        if not self.alerts:
            problem = "OFF" if self.is_judged else None
            return {**facts, "problem": problem, "kind": NO_FAULT, "cause": NO_FAULT}
        alert = max(reversed(self.alerts.values()), key=_precedence)
        since = alert.time and alert.time - timedelta(seconds=alert.t - alert.start)
        return {
            "problem": "ON",
            "severity": alert.severity,
            "message": storable(alert.message),
            "since": since and since.isoformat(timespec="seconds"),
            "alert": storable(alert.id),
            "kind": alert.kind,
            "cause": alert.cause,
        }

    def take_readings(self) -> dict[str, float | None]:
        """Returns the means since the last call, or else the latest second's values."""
        if not self._means and self._latest:
            self._add_values(self._latest)
        means, self._means = self._means, {}
        return {
            name: round(means[name].total / means[name].count, digits) if name in means else None
            for name, digits in _DIGITS.items()
        }

    def _add(self, stats: Stats) -> None:
        is_judged = self.is_judged or stats.health != "learning"
        if not self._latest or self._latest.health != stats.health or is_judged != self.is_judged:
            self.changes += 1
            self._means.clear()
        self.is_judged, self._latest = is_judged, stats
        self._add_values(stats)

    def _add_values(self, stats: Stats) -> None:
        for name in _DIGITS:
            if (value := getattr(stats, name)) is not None and math.isfinite(value):
                mean = self._means.setdefault(name, _Mean())
                mean.total, mean.count = mean.total + value, mean.count + 1


def _precedence(alert: Alert) -> tuple[bool, bool]:
    """An outage hides all else, and blur never hides a covered or moved view."""
    return alert.kind == "stream_down", alert.kind in VIEW_KINDS


class Devices:
    """Every watched stream's device. Hold `lock` to use one. `labels` is replaced, and never changed."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.labels: Mapping[str, Mapping[str, str]] | None = None  # until the first roster
        self.by_name: dict[str, Device] = {}

    def write(self, records: Sequence[Record]) -> None:
        with self.lock:
            for record in records:
                if isinstance(record, Roster):
                    self.by_name = {name: self.by_name.get(name) or Device() for name in record.streams}
                    self.labels = record.streams
                elif device := self.by_name.get(getattr(record, "stream", "")):  # unless it was removed
                    device.take(record)
