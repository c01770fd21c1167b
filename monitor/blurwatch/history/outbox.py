"""Stores the notifications not yet delivered. A row names its target, whose address is never stored."""

import hashlib
import json
import sqlite3
import threading
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from blurwatch.history.schema import HistoryError, connect, open_for_reading, transaction
from blurwatch.records import Alert

# For an alert that fired: the targets to tell, each with whether it also wants to hear of the end.
Route = Callable[[Alert, Mapping[str, str]], Mapping[str, bool]]
# By target and id: the new `folded` and `settled`, or None once done.
DeliveryProgress = dict[tuple[str, str], tuple[int, list[str]] | None]
_SETTLED = "settled"  # a member added to the stored record, so that the table needs no new column
_BRIEF_WAIT = 0.25  # seconds


@dataclass(frozen=True, slots=True)
class Message:
    id: str
    at: float  # Unix time at which it arose
    alert: Mapping[str, Any]  # as `--json` writes it
    labels: Mapping[str, str]
    folded: int = 0  # earlier messages that this one stands in for
    picture: bytes | None = field(default=None, repr=False)
    settled: frozenset[str] = frozenset()  # digests of the recipients that an earlier run was done with
    silenced: bool = False  # a firing that a silence holds, or has held
    url: str | None = None  # of the alert's page


def message_id(token: str, record: Mapping[str, Any]) -> str:
    """Derives a message's id, which is the same in every thread but differs between runs over one file."""
    facts = [token, *(record.get(key) for key in ("stream", "id", "state", "t", "time"))]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:32]


def enqueue(db: sqlite3.Connection, targets: Iterable[str], run: int, alert: int, message: Message) -> None:
    row = (message.id, run, message.at, alert, json.dumps(message.alert), json.dumps(dict(message.labels)))
    db.executemany(
        "INSERT OR IGNORE INTO outbox (target, id, run, at, alert, record, labels, held) "
        "VALUES (?,?,?,?,?,?,?,?)",
        [(target, *row, message.silenced) for target in targets],
    )


def record_progress(db: sqlite3.Connection, progress: DeliveryProgress) -> None:
    for key, state in progress.items():
        if state is None:
            db.execute("DELETE FROM outbox WHERE target = ? AND id = ?", key)
        else:
            db.execute(
                f"UPDATE outbox SET held = 0, folded = ?, record = json_set(record, '$.{_SETTLED}', json(?)) "
                "WHERE target = ? AND id = ?",
                (state[0], json.dumps(state[1]), *key),
            )


def _restored(key: str, at: float, record: str, labels: str, folded: int, held: int) -> Message:
    alert = json.loads(record)
    settled = frozenset(alert.pop(_SETTLED, ()))
    return Message(key, at, alert, json.loads(labels), folded, settled=settled, silenced=bool(held))


class Outbox:
    """The notifier's side of the history. Noting progress never waits for the disk."""

    def __init__(self, path: Path, token: str) -> None:
        self.token = token
        self.route: Route = lambda alert, labels: {}
        self._path = path
        self._progress: DeliveryProgress = {}
        self._lock = threading.Lock()

    def note(self, target: str, message: str, folded: int | None, settled: Iterable[str] = ()) -> None:
        """Notes how far a message, no longer held, has come. A `folded` of None says that it is done with."""
        with self._lock:
            self._progress[target, message] = None if folded is None else (folded, sorted(settled))

    def remove_now(self, target: str, message: str) -> None:
        """Removes a message that is done with, ahead of the history's next commit, if the file is free.

        Otherwise a crash would repeat all that was sent since the last one, which may be a whole backlog.
        """
        with suppress(sqlite3.Error), closing(connect(self._path, "mode=rw", _BRIEF_WAIT)) as db:
            db.execute("PRAGMA synchronous = NORMAL")
            with transaction(db):
                record_progress(db, {(target, message): None})

    def take_progress(self) -> DeliveryProgress:
        with self._lock:
            progress, self._progress = self._progress, {}
        return progress

    def claim(self, targets: Collection[str]) -> list[tuple[str, Message]]:
        """Takes over, oldest first, the messages for these targets that ended runs left undelivered."""
        rows = []
        owed = "run IN (SELECT id FROM runs WHERE over) AND target IN (SELECT value FROM json_each(:targets))"
        values = {"targets": json.dumps(list(targets)), "token": self.token}
        # On a full disk they are sent without being claimed, which at worst sends one twice.
        with suppress(sqlite3.Error), closing(connect(self._path, "mode=rw")) as db, transaction(db):
            rows = db.execute(
                f"SELECT target, id, at, record, labels, folded, held FROM outbox WHERE {owed} "
                "ORDER BY position",
                values,
            ).fetchall()
            db.execute(
                f"UPDATE outbox SET run = (SELECT id FROM runs WHERE token = :token) WHERE {owed}", values
            )
        return [(target, _restored(*row)) for target, *row in rows]

    def picture(self, message: str) -> bytes | None:
        with suppress(sqlite3.Error, HistoryError), closing(open_for_reading(self._path)) as db:
            query = "SELECT during FROM outbox JOIN snapshots USING (alert) WHERE id = ? LIMIT 1"
            for (during,) in db.execute(query, (message,)):
                return bytes(during) if during else None
        return None
