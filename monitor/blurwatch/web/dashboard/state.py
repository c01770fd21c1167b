"""The output that keeps the present state of every stream, and its last minutes."""

import threading
from collections.abc import Sequence
from typing import NamedTuple

from blurwatch.history.schema import storable
from blurwatch.records import Alert, Record, Stats, Summary
from blurwatch.records.checkpoints import Roster, Snapshots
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
    accepts = (Alert, Connection, Failure, Opened, Roster, Snapshots, Stats, Summary, Waiting)

    def __init__(self) -> None:
        self.revision = 0
        self._roster_revision = 0
        self._streams: dict[str, StreamStatus] = {}
        self._alerts = RecentAlerts()
        self._lock = threading.Lock()

    def write(self, records: Sequence[Record]) -> None:
        with self._lock:
            for record in records:
                self.revision += 1
                self._take(record)

    def close(self) -> None:
        """Does nothing, as the server may go on reading."""

    def stream(self, name: str) -> StreamStatus | None:
        return self._streams.get(name)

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
                self.revision, complete, [each.as_dict(trend=complete) for each in streams], alerts
            )

    def seconds(self, name: str) -> list[bytes]:
        with self._lock:
            return list(self._streams[name].seconds) if name in self._streams else []

    def incidents(self) -> dict[str, AlertEntry]:
        with self._lock:
            return dict(self._alerts.incidents)

    def pictures(self, alert_id: str) -> Snapshots | None:
        return self._alerts.pictures.get(alert_id)

    def _take(self, record: Record) -> None:
        if isinstance(record, Roster):
            self._take_roster(record)
        elif isinstance(record, Snapshots):
            self._alerts.keep_pictures(record)
        else:
            name = getattr(record, "stream", "")
            # A stream that a reload has removed still ends its alerts.
            stream = self._streams.get(storable(name)) or StreamStatus(name)
            stream.take(record)
            stream.revision = self.revision
            if isinstance(record, Alert):
                self._alerts.note(record, stream.moment(record), self.revision)
            elif isinstance(record, Summary):
                last_seen = moment_of(stream.seconds[-1]) if stream.seconds else 0.0
                self._alerts.interrupt(name, last_seen, self.revision)

    def _take_roster(self, roster: Roster) -> None:
        streams = {}
        for name, labels in roster.streams.items():
            stream = streams[storable(name)] = self._streams.get(storable(name)) or StreamStatus(name)
            stream.labels = dict(labels)
        self._streams, self._roster_revision = streams, self.revision
