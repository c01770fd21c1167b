"""Writes alerts, each together with its snapshots and the notifications that it calls for."""

import json
import sqlite3
import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from typing import Any

from blurwatch.history.outbox import Message, enqueue, message_id
from blurwatch.history.schema import storable
from blurwatch.records import Alert, Change, Region
from blurwatch.records.checkpoints import Snapshots

# The last second at which the stream of a row of `alerts` was seen. A run that took the alert over, and
# so started after it was recorded, may never have had a picture.
LAST_SEEN = """max(fired, coalesce(
    (SELECT last FROM series WHERE stream = alerts.stream AND run = alerts.run),
    (SELECT max(last) FROM series WHERE stream = alerts.stream AND run < alerts.run AND live
        AND alerts.recorded < (SELECT started FROM runs WHERE runs.id = alerts.run)),
    0))"""
_PLAIN_MEMBERS = ("stream", "id", "kind", "state", "cause", "start", "t", "message", "severity")


@dataclass(slots=True)
class AlertToStore:
    alert: Alert
    at: float  # Unix time of the alert's `t`
    labels: Mapping[str, str]
    targets: Mapping[str, bool]
    snapshots: Snapshots | None
    silenced: bool = False


def store(db: sqlite3.Connection, run: int, token: str, entry: AlertToStore) -> None:
    alert, record, now = entry.alert, entry.alert.as_dict(), time.time()
    key = (run, storable(alert.stream), storable(alert.id))
    awaited_by = [target for target, wants_end in entry.targets.items() if wants_end]
    found = db.execute(
        "SELECT number, awaited_by, began FROM alerts "
        "WHERE state = 'open' AND run = ? AND stream = ? AND id = ?",
        key,
    ).fetchone()
    told = json.loads(found[1]) if found else []
    if found and alert.state == "firing":  # it was taken over from an earlier run
        number, awaited_by = found[0], list(dict.fromkeys([*told, *awaited_by]))
        db.execute("UPDATE alerts SET awaited_by = ? WHERE number = ?", (json.dumps(awaited_by), number))
    elif found:
        number, awaited_by = found[0], told
    else:
        times = (now, entry.at - (alert.t - alert.start), entry.at)
        documents = map(json.dumps, (record, dict(entry.labels), awaited_by))
        number = db.execute(
            "INSERT INTO alerts (run, stream, id, kind, state, recorded, began, fired, firing, labels, "
            "awaited_by, silenced) VALUES (?,?,?,?,'open',?,?,?,?,?,?,?)",
            (*key, alert.kind, *times, *documents, entry.silenced),
        ).lastrowid
    if entry.snapshots:
        _store_snapshots(db, number, entry.snapshots)
    if alert.state == "resolved":
        _end(db, number, "resolved", end_time(alert, found[2], entry.at) if found else entry.at, record)
    targets = [name for name in entry.targets if name not in told] if alert.state == "firing" else awaited_by
    message = Message(message_id(token, record), now, record, entry.labels, silenced=entry.silenced)
    enqueue(db, targets, run, number, message)


def update_snapshots(db: sqlite3.Connection, run: int, pictures: Snapshots) -> None:
    key = (run, storable(pictures.stream), storable(pictures.alert_id))
    query = "SELECT max(number) FROM alerts WHERE run = ? AND stream = ? AND id = ?"
    if number := db.execute(query, key).fetchone()[0]:
        _store_snapshots(db, number, pictures)


def _store_snapshots(db: sqlite3.Connection, number: int | None, pictures: Snapshots) -> None:
    worst = json.dumps(asdict(pictures.worst)) if pictures.worst else None
    db.execute(
        "INSERT OR REPLACE INTO snapshots VALUES (?,?,?,?,?,?,?)",
        (number, time.time(), worst, pictures.rotation, pictures.before, pictures.during, pictures.unmatched),
    )


def end_time(alert: Alert, began: float, at: float) -> float:
    """When a resolved alert ended: `at`, or by stream time if the clock was set back past its onset."""
    return at if at >= began else began + alert.t - alert.start


def interrupt(db: sqlite3.Connection, run: int, token: str) -> None:
    """Closes the alerts that a run left open, and queues notifications for the targets that await them."""
    rows = db.execute(
        f"SELECT number, firing, labels, awaited_by, fired, {LAST_SEEN} FROM alerts "
        "WHERE state = 'open' AND run = ? ORDER BY number",
        (run,),
    ).fetchall()
    for number, firing, labels, awaited_by, fired, ended in rows:
        record = json.loads(firing)
        record.update(
            state="resolved",
            t=round(record["t"] + ended - fired, 3),
            message=f"{record['stream']}: monitoring stopped during this {record['kind']} alert; "
            "the fault may still be there",
            interrupted=True,
        )
        if "time" in record:
            record["time"] = timestamp(ended)
        _end(db, number, "interrupted", ended, record)
        message = Message(message_id(token, record), time.time(), record, json.loads(labels))
        enqueue(db, json.loads(awaited_by), run, number, message)
    db.execute("UPDATE runs SET over = 1 WHERE id = ?", (run,))


def restored(record: Mapping[str, Any]) -> Alert:
    """A stored record as an alert, without its `time`."""
    members = {name: record[name] for name in _PLAIN_MEMBERS}
    evidence = {name: Change(**change) for name, change in record["evidence"].items()}
    region = record["region"] and Region(**record["region"])
    return Alert(**members, evidence=evidence, region=region, rotation=record.get("rotation", 0))


def timestamp(at: float) -> str:
    return datetime.fromtimestamp(at, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def _end(db: sqlite3.Connection, number: int, state: str, at: float, record: Mapping[str, Any]) -> None:
    db.execute(
        "UPDATE alerts SET state = ?, ended = ?, resolved = ? WHERE number = ?",
        (state, at, json.dumps(record), number),
    )
