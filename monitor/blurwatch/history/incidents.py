"""Keeps the notifications of incidents in the outbox, each with the picture of its lead's alert.

An open incident also has a held row for each target that awaits its end, from which a later run goes on.
"""

import sqlite3
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from blurwatch.history.alerts import timestamp
from blurwatch.history.outbox import Message, enqueue, message_id
from blurwatch.history.schema import HistoryError, editing, storable

_OPEN = "open-"  # begins the id of such a row


def is_open_marker(message: Message) -> bool:
    return message.id.startswith(_OPEN)


def interrupted(marker: Message, token: str) -> Message:
    """Returns the end of an incident that no run goes on watching."""
    firing, now = marker.alert, time.time()
    words = f"{firing['stream']}: monitoring stopped during this incident; the fault may still be there"
    record = {**firing, "state": "resolved", "message": words, "interrupted": True}
    record |= {"time": timestamp(now)} if "time" in firing else {}
    return Message(message_id(token, record), now, record, marker.labels)


def store(path: Path, token: str, message: Message, targets: Iterable[str], awaiting: Iterable[str]) -> None:
    """Saves a message for `targets`, and who is `awaiting` the end. If that fails, it is sent unsaved."""
    record = message.alert
    lead = storable(record["lead"]), storable(record["members"][record["lead"]]["alert"])
    marker = replace(message, id=_OPEN + record["id"], silenced=True)
    with suppress(HistoryError, sqlite3.Error), editing(path) as db:
        (run,) = db.execute("SELECT max(id) FROM runs WHERE token = ?", (token,)).fetchone()
        (alert,) = db.execute("SELECT max(number) FROM alerts WHERE stream = ? AND id = ?", lead).fetchone()
        enqueue(db, targets, run or 0, alert or 0, message)
        if record["state"] == "firing":
            enqueue(db, awaiting, run or 0, alert or 0, marker)
        else:
            db.execute("DELETE FROM outbox WHERE id = ?", (marker.id,))
