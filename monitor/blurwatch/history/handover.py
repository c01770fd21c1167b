"""Hands the alerts that an ended run left open to the run that goes on watching their streams."""

import json
import sqlite3
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from blurwatch.history.alerts import LAST_SEEN, restored
from blurwatch.records import Alert

LONGEST_GAP = 3600.0  # seconds unwatched, after which nobody can say that it is still the same fault


@dataclass(frozen=True, slots=True)
class Inherited:
    alert: Alert  # on the new run's timeline: it fires at 0, and its `start` is before that
    awaited_by: list[str]  # the notification targets that know of it, and wait for its end


def take_over(
    db: sqlite3.Connection, old_run: int, run: int, streams: Collection[str], now: float
) -> list[Inherited]:
    """Moves the open alerts of these live streams to `run`, where they keep their rows and pictures."""
    # A stream that is down has not been seen, however lately it was watched.
    rows = db.execute(
        "SELECT number, firing, began, awaited_by FROM alerts WHERE state = 'open' AND run = ? "
        f"AND (kind = 'stream_down' OR {LAST_SEEN} >= ?) ORDER BY number",
        (old_run, now - LONGEST_GAP),
    ).fetchall()
    found = []
    for number, firing, began, awaited_by in rows:
        record = json.loads(firing)
        if record["stream"] not in streams or "time" not in record:  # a recording starts again
            continue
        # Two monitors may have left one each, and a stream has only one alert of a kind open.
        moved = db.execute(
            "UPDATE alerts SET run = :run WHERE number = :number AND NOT EXISTS (SELECT 1 FROM alerts AS own "
            "WHERE own.state = 'open' AND own.run = :run AND own.stream = alerts.stream "
            "AND own.kind = alerts.kind)",
            {"run": run, "number": number},
        )
        if moved.rowcount:
            start, time = min(0.0, round(began - now, 3)), datetime.fromtimestamp(now, UTC)
            alert = replace(restored(record), start=start, t=0.0, time=time)
            found.append(Inherited(alert, json.loads(awaited_by)))
    return found
