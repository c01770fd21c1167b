"""The output that keeps the history."""

import errno
import secrets
import shutil
import sqlite3
import time
from collections import deque
from collections.abc import Collection, Sequence
from pathlib import Path

from blurwatch.history import alerts, baselines, days, handover, incident_links, runs, statistics
from blurwatch.history.outbox import DeliveryProgress, Outbox, record_progress
from blurwatch.history.pruning import prune
from blurwatch.history.retention import Retention
from blurwatch.history.schema import (
    HistoryError,
    open_for_writing,
    storable,
    transaction,
)
from blurwatch.history.silences import Silences
from blurwatch.history.steady_clock import SteadyClock
from blurwatch.outputs import Resilient
from blurwatch.outputs.text import count
from blurwatch.records import Alert, Record, Stats, Summary
from blurwatch.records.checkpoints import Checkpoint, Roster, Snapshots
from blurwatch.records.groups import Incident
from blurwatch.records.status import Opened
from blurwatch.records.troubles import Trouble

_INTERVAL = 1.0  # seconds between commits of all but alerts
_MAINTENANCE_INTERVAL = 5.0
_STUCK_AFTER = 30.0  # seconds in one write
_ROOM = 1_000_000  # free bytes from which a disk no longer counts as full
_WAITING_ALERTS = 50_000  # these two limit what is held in memory while nothing can be written
_WAITING_PICTURE_BYTES = 32_000_000
_TRANSIENT_ERRORS = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_BUSY)


class History(Resilient):
    """Writes the history. Raises HistoryError for an unusable file; a full disk is only reported.

    The alerts that an earlier run left open on `live_streams` stay open, as `inherited`. Others are closed.
    """

    accepts = (Alert, Checkpoint, Incident, Opened, Roster, Snapshots, Stats, Summary)
    goes_first = True

    def __init__(
        self, path: Path, retention: Retention | None = None, live_streams: Collection[str] = ()
    ) -> None:
        super().__init__()
        self.name = str(path)
        self.path = Path(path)
        self.outbox = Outbox(self.path, secrets.token_hex(8))
        self.silences = Silences(self.path)
        self.inherited: list[handover.Inherited] = []
        self._retention = retention or Retention()
        self._db: sqlite3.Connection | None = None
        self._lock: sqlite3.Connection | None = None
        self._run = 0
        self._problem: str | None = None
        self._writing_since: float | None = None
        self._clock = SteadyClock()
        self._labels: statistics.Labels = {}
        self._videos: dict[str, Opened] = {}
        self._origins: dict[str, float] = {}  # for each file, the Unix time that stands for its start
        self._snapshots: dict[str, Snapshots] = {}
        self._updates: dict[tuple[str, str], Snapshots] = {}
        self._alerts: deque[alerts.AlertToStore] = deque(maxlen=_WAITING_ALERTS)
        self._incidents = incident_links.IncidentLinks()
        self._links: deque[incident_links.Link] = deque(maxlen=_WAITING_ALERTS)
        self._picture_bytes = 0
        self._stats: list[tuple[float, Stats]] = []
        self._baselines: dict[str, bytes] = {}
        self._progress: DeliveryProgress = {}
        self._commit_at = self._maintain_at = time.monotonic()
        try:
            self._connection(live_streams)  # inherits only now, before the streams start
        except (sqlite3.Error, OSError) as error:
            if getattr(error, "sqlite_errorcode", 0) & 0xFF not in _TRANSIENT_ERRORS:
                self._release()
                raise HistoryError(f"cannot use {path} as a history: {error}") from None

    @property
    def failing(self) -> bool:
        return self._problem is not None

    def baselines(self) -> dict[str, bytes]:
        return baselines.stored_baselines(self.path)

    def troubles(self) -> list[Trouble]:
        """Returns what keeps the history from being written, if anything. Any thread may call it."""
        problem, since = self._problem, self._writing_since
        if since is not None and time.monotonic() - since > _STUCK_AFTER:
            problem = f"cannot write to {self.name}: the disk does not answer"
        return [Trouble("history", self.name, problem, serious=True)] if problem else []

    def set_retention(self, retention: Retention) -> None:
        self._retention = retention
        self._maintain_at = time.monotonic()

    def write(self, records: Sequence[Record]) -> None:
        self._writing_since = time.monotonic()
        for record in records:
            self._note(record)
        urgent = any(isinstance(record, Alert | Incident | Summary) for record in records)
        if urgent or time.monotonic() >= self._commit_at or (self._progress and not self.failing):
            self._commit()
        if time.monotonic() >= self._maintain_at + (_MAINTENANCE_INTERVAL if urgent else 0):
            self._maintain()
        # Left for the next batch, which is sure to hold any alert that this progress is about.
        self._progress |= self.outbox.take_progress()
        self._writing_since = None

    def close(self) -> None:
        self._progress |= self.outbox.take_progress()
        self._commit()
        deadline = time.monotonic() + _INTERVAL
        while self._maintain() and time.monotonic() < deadline:
            pass
        self._release()
        if self._alerts:
            raise OSError(errno.EIO, f"{count(len(self._alerts), 'alert record')} could not be saved")

    def _note(self, record: Record) -> None:
        match record:
            case Stats():
                self._stats.append((self._moment(record), record))
            case Alert():
                self._note_alert(record)
            case Incident():
                self._links += self._incidents.note(record)
            case Snapshots(is_update=True):
                self._updates[record.stream, record.alert_id] = record
            case Snapshots():
                self._snapshots[record.stream] = record
            case Checkpoint():
                self._baselines[storable(record.stream)] = record.baseline
            case Opened():
                self._videos[record.stream] = record
            case Roster():
                self._labels = record.streams

    def _note_alert(self, alert: Alert) -> None:
        pictures = None
        if (waiting := self._snapshots.get(alert.stream)) and waiting.alert_id == alert.id:
            del self._snapshots[alert.stream]
            self._picture_bytes += len(waiting.before or b"") + len(waiting.during or b"")
            if not self.failing or self._picture_bytes <= _WAITING_PICTURE_BYTES:
                pictures = waiting
        labels = self._labels.get(alert.stream, {})
        targets = self.outbox.route(alert, labels)
        silenced = alert.state == "firing" and self.silences.covers(alert.stream, labels)
        self._alerts.append(
            alerts.AlertToStore(alert, self._moment(alert), labels, targets, pictures, silenced)
        )

    def _recordings(self) -> set[str]:
        return {storable(name) for name, video in self._videos.items() if not video.live}

    def _moment(self, record: Alert | Stats) -> float:
        if record.time:
            return record.time.timestamp()
        return self._origins.setdefault(record.stream, time.time()) + record.t

    def _connection(self, live_streams: Collection[str] = ()) -> sqlite3.Connection:
        """Returns the database, first beginning the run and clearing up after ended ones if still due."""
        if self._db is None:
            self._db = open_for_writing(self.path)
        db, token = self._db, self.outbox.token
        if not self._run:
            self._lock = self._lock or runs.hold_lock(self.path, token)
            with transaction(db):
                departed = runs.departed(db, self.path)
                now, inherited = time.time(), []
                begun = db.execute("INSERT INTO runs (token, started) VALUES (?, ?)", (token, now))
                run = begun.lastrowid or 0
                for old_run, old_token in departed.items():
                    inherited += handover.take_over(db, old_run, run, live_streams, now)
                    alerts.interrupt(db, old_run, old_token)
            self.silences.load(db)
            self._run, self.inherited = run, inherited
            for old_token in departed.values():
                runs.remove_lock(self.path, old_token)
        return db

    def _commit(self) -> None:
        self._commit_at = time.monotonic() + _INTERVAL
        # Only these two are given up if the write fails.
        stats, self._stats = self._stats, []
        updates, self._updates = self._updates, {}
        has_news = self._alerts or self._links or self._progress
        if self._run and not (has_news or stats or updates or self._baselines):
            return
        try:
            db = self._connection()
            if has_news:
                with transaction(db):
                    for entry in self._alerts:
                        alerts.store(db, self._run, self.outbox.token, entry)
                    incident_links.store(db, self._run, self._links)
                    record_progress(db, self._progress)
                self._alerts.clear()
                self._links.clear()
                self._progress, self._picture_bytes = {}, 0
            with transaction(db):
                statistics.store(db, self._run, stats, self._labels, self._videos)
                baselines.store(db, self._baselines, self._recordings())
                for pictures in updates.values():
                    alerts.update_snapshots(db, self._run, pictures)
            self._baselines.clear()
            if not self.path.exists():  # SQLite would go on writing to the open file
                raise HistoryError("the file has been deleted, and a restart will make a new one")
            # On a disk that is still full, a small write may fit in space that the file already has.
            if self.failing and shutil.disk_usage(self.path).free >= _ROOM:
                self._problem = None
                self.report(f"writing to {self.name} again")
        except (sqlite3.Error, OSError, HistoryError) as error:
            self._fail(error)

    def _maintain(self) -> bool:
        """Does one step of summing up and pruning. Returns whether another is due at once."""
        more = False
        if self._db and self._run:
            try:
                with transaction(self._db):
                    more = statistics.roll_up(self._db, time.time())
                    more = more or days.roll_up(self._db, self._clock.now())
                    more = more or prune(self._db, self._retention, self._clock.now())
                self.silences.load(self._db)
            except sqlite3.Error as error:
                more = False
                self._fail(error)
        self._maintain_at = time.monotonic() + (0.1 if more else _MAINTENANCE_INTERVAL)
        return more

    def _fail(self, error: Exception) -> None:
        problem = f"cannot write to {self.name}: {error}"
        if not self.failing:
            self.report(f"{problem}; monitoring goes on, and alerts wait in memory")
        self._problem = problem

    def _release(self) -> None:
        for connection in (self._db, self._lock):
            if connection:
                connection.close()
        runs.remove_lock(self.path, self.outbox.token)
