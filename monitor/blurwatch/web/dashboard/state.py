"""The output that keeps the present state of every stream, and its last minutes."""

import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from blurwatch.history.incident_links import IncidentLinks
from blurwatch.history.marks import Marks
from blurwatch.history.schema import storable
from blurwatch.history.silences import Silence, Silences
from blurwatch.records import Alert, Record, Stats, Summary
from blurwatch.records.checkpoints import Roster, Snapshots
from blurwatch.records.groups import Incident
from blurwatch.records.status import Connection, Failure, Opened, Waiting
from blurwatch.web.dashboard.alerts import AlertEntry, RecentAlerts
from blurwatch.web.dashboard.streams import Json, StreamStatus, moment_of


class Changes(NamedTuple):
    revision: int
    complete: bool  # `streams` lists every stream, not only the changed ones
    streams: list[Json]
    alerts: list[Json]


class DashboardState:
    """Keeps every stream's state and the recent alerts, for any thread to read.

    Each change has a revision, so a reader needs no queue however slow it is.
    """

    name = "the dashboard"
    accepts = (Alert, Connection, Failure, Incident, Opened, Roster, Snapshots, Stats, Summary, Waiting)

    def __init__(self, silences: Silences | None = None, inherited: Mapping[str, Marks] = {}) -> None:
        self._silences, self._inherited = silences or Silences(), dict(inherited)
        self._active: list[tuple[Silence, float]] | None = None  # each with its end; None if not yet applied
        self.revision = 0
        self._roster_revision = 0
        self._streams: dict[str, StreamStatus] = {}
        self._alerts, self._links = RecentAlerts(), IncidentLinks()
        self._accepted: dict[str, float | None] = {}  # when a stream took the normal that it can undo
        self._lock = threading.Lock()

    def write(self, records: Sequence[Record]) -> None:
        with self._lock:
            for record in records:
                self.revision += 1
                self._take(record)
        self.follow_silences()

    def follow_silences(self) -> None:
        """Notes which streams are silenced now."""
        with self._lock:
            now = time.time()
            active = [(each, until) for each in self._silences.current() if (until := each.active_until(now))]
            if active == self._active:
                return
            self._active = active
            for name, stream in self._streams.items():
                until = max(
                    (end for each, end in active if each.applies_to(name, stream.labels)), default=None
                )
                if until != stream.silenced_until:
                    stream.silenced_until = until
                    self._touch(name)

    def set_accepted(self, name: str, at: float | None) -> None:
        with self._lock:
            self._accepted[name] = at
            self._touch(name)

    def set_marks(self, alert_id: str, marks: Marks) -> None:
        with self._lock:
            if known := self._alerts.incidents.get(alert_id):
                self._touch(known.stream)
                self._alerts.incidents[alert_id] = replace(known, marks=marks, revision=self.revision)

    def close(self) -> None:
        """Does nothing, as the server may go on reading."""

    def stream(self, name: str) -> StreamStatus | None:
        return self._streams.get(name)

    def labels(self) -> dict[str, Mapping[str, str]]:
        return {name: stream.labels for name, stream in self._streams.items()}

    def changes(self, since: int | None = None) -> Changes:
        """Returns what is new after a revision; without one, every stream and the open alerts."""
        with self._lock:
            complete = since is None or since < self._roster_revision
            streams = [each for each in self._streams.values() if complete or each.revision > (since or 0)]
            alerts = [
                each.as_dict()
                for each in self._alerts.incidents.values()
                if (each.state == "open" if since is None else each.revision > since)
            ]
            return Changes(
                self.revision, complete, [self._described(each, complete) for each in streams], alerts
            )

    def seconds(self, name: str) -> list[bytes]:
        with self._lock:
            return list(self._streams[name].seconds) if name in self._streams else []

    def incidents(self) -> dict[str, AlertEntry]:
        with self._lock:
            return dict(self._alerts.incidents)

    def pictures(self, alert_id: str) -> Snapshots | None:
        return self._alerts.pictures.get(alert_id)

    def _described(self, stream: StreamStatus, trend: bool) -> Json:
        described = stream.as_dict(trend=trend)
        alert = self._alerts.incidents.get(described["alert"])
        return described | {
            "acknowledged": alert and alert.marks.acknowledged,
            "incident": alert and alert.incident,
            "accepted": self._accepted.get(described["name"]),
        }

    def _touch(self, name: str) -> None:
        self.revision += 1
        if stream := self._streams.get(name):
            stream.revision = self.revision

    def _take(self, record: Record) -> None:
        if isinstance(record, Roster):
            self._take_roster(record)
        elif isinstance(record, Snapshots):
            self._alerts.keep_pictures(record)
        elif isinstance(record, Incident):
            for link in self._links.note(record):
                self._touch(storable(link.stream))
                self._alerts.link(link, self.revision)
        else:
            name = getattr(record, "stream", "")
            # A stream that a reload has removed still ends its alerts.
            stream = self._streams.get(storable(name)) or StreamStatus(name)
            stream.take(record)
            stream.revision = self.revision
            if isinstance(record, Alert):
                silenced = self._silences.covers(name, stream.labels)
                marks = self._inherited.pop(record.id, Marks(silenced))
                self._alerts.note(record, stream.moment(record), self.revision, stream.labels, marks)
            elif isinstance(record, Summary):
                last_seen = moment_of(stream.seconds[-1]) if stream.seconds else 0.0
                self._alerts.interrupt(name, last_seen, self.revision)

    def _take_roster(self, roster: Roster) -> None:
        streams = {}
        for name, labels in roster.streams.items():
            stream = streams[storable(name)] = self._streams.get(storable(name)) or StreamStatus(name)
            stream.labels = dict(labels)
            stream.declared_as = roster.members[name].source if name in roster.members else None
        self._streams, self._roster_revision = streams, self.revision
        self._active = None
