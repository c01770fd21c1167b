"""Silences and quiet hours, during which alerts are recorded but their notifications are held."""

import json
import secrets
import sqlite3
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from blurwatch.history.quiet_hours import QuietHours
from blurwatch.history.schema import editing, storable


@dataclass(frozen=True, slots=True)
class Silence:
    """Covers one stream, those with a label, or else all: `until` a Unix time, or in recurring `hours`."""

    stream: str | None = None
    label: str | None = None  # as KEY=VALUE
    until: float | None = None
    hours: QuietHours | None = None
    note: str | None = None
    id: str = field(default_factory=lambda: secrets.token_hex(6))
    created: float = field(default_factory=time.time)

    def applies_to(self, stream: str, labels: Mapping[str, str]) -> bool:
        if self.stream is not None:
            return self.stream == storable(stream)
        return self.label is None or any(self.label == f"{key}={value}" for key, value in labels.items())

    def active_until(self, at: float) -> float | None:
        """Returns when it stops holding notifications, or None if it holds none at the Unix time `at`."""
        if self.hours:
            return self.hours.quiet_until(at)
        return self.until if self.until and at < self.until else None


class Silences:
    """The silences of the history at `path`, or without one, of this run. Any thread may use it.

    Asking never waits for the disk. A change is saved first, and raises HistoryError if it cannot be.
    """

    def __init__(self, path: Path | None = None) -> None:
        self.path = path
        self._all: tuple[Silence, ...] = ()  # replaced, never changed, as other threads read it
        self._changing = threading.Lock()

    def covers(self, stream: str, labels: Mapping[str, str]) -> bool:
        """Whether a stream is silenced now."""
        now = time.time()
        return any(each.applies_to(stream, labels) and each.active_until(now) for each in self._all)

    def current(self) -> list[Silence]:
        """Returns all quiet hours, and the silences that have not run out, oldest first."""
        now = time.time()
        return [each for each in self._all if each.hours or each.active_until(now)]

    def add(self, silence: Silence) -> None:
        hours = silence.hours and json.dumps(silence.hours.as_dict())
        row = (silence.stream, silence.label, silence.until, hours, silence.note, silence.id, silence.created)
        with self._changing:
            self._save("INSERT INTO silences VALUES (?,?,?,?,?,?,?)", row)
            self._all = (*self.current(), silence)

    def remove(self, silence_id: str) -> bool:
        """Ends a silence, and returns whether there was one."""
        with self._changing:
            if not any(each.id == silence_id for each in self._all):
                return False
            self._save("DELETE FROM silences WHERE id = ?", (silence_id,))
            self._all = tuple(each for each in self._all if each.id != silence_id)
            return True

    def load(self, db: sqlite3.Connection) -> None:
        """Reads the history's silences, which another monitor may have changed."""
        with self._changing:
            self._all = tuple(_stored(db))

    def _save(self, statement: str, values: tuple[object, ...]) -> None:
        if self.path:
            with editing(self.path) as db:
                db.execute(statement, values)


def _stored(db: sqlite3.Connection) -> Iterator[Silence]:
    rows = db.execute("SELECT stream, label, until, hours, note, id, created FROM silences ORDER BY rowid")
    for stream, label, until, hours, *rest in rows.fetchall():
        with suppress(ValueError):  # a time zone that this machine lacks silences nothing
            yield Silence(stream, label, until, hours and QuietHours.parse(**json.loads(hours)), *rest)
