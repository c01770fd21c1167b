"""Writes each second's statistics, and sums them up by the minute.

Rows are ordered by time before stream, so a second of thousands of streams touches a few pages at the end
of the table, and not a page for each stream. One stream is read by looking up each of its moments.
"""

import json
import math
import sqlite3
from collections.abc import Mapping, Sequence

from blurwatch.outputs.history.schema import HEALTH, MEASURES, NORMALS, SCALE, VALUES, storable
from blurwatch.records import Stats

Labels = Mapping[str, Mapping[str, str]]

_ROLLED_AT_ONCE = 250  # minutes; an alert may be waiting
_INSERT = f"INSERT OR REPLACE INTO seconds VALUES ({','.join('?' * (7 + len(VALUES)))})"
_SERIES = (
    "INSERT INTO series (run, stream, labels, live, first, last, rolled) "
    "VALUES (:run, :stream, :labels, :live, :first, :last, :first / 60 * 60) ON CONFLICT (stream, run) "
    "DO UPDATE SET labels = :labels, first = min(first, :first), last = max(last, :last), "
    "rolled = min(rolled, :first / 60 * 60) RETURNING id"
)
_ROLL = (
    "INSERT OR REPLACE INTO minutes SELECT :at, series, max(t), max(health), sum(frames), max(skipped), "
    f"max(damaged), {', '.join(f'CAST(round(avg({name})) AS INTEGER)' for name in VALUES)}, count(*), "
    f"max(softness) FROM seconds WHERE at IN ({', '.join(f':at + {second}' for second in range(60))}) "
    "AND series = :series GROUP BY series"
)


def store(db: sqlite3.Connection, run: int, timed: Sequence[tuple[float, Stats]], labels: Labels) -> None:
    by_stream: dict[str, list[tuple[int, Stats]]] = {}
    for at, stats in timed:
        by_stream.setdefault(stats.stream, []).append((int(at), stats))
    rows = []
    for stream, seconds in by_stream.items():
        facts = {
            "run": run,
            "stream": storable(stream),
            "labels": json.dumps(dict(labels.get(stream, {}))),
            "live": seconds[0][1].time is not None,
            "first": min(at for at, _ in seconds),
            "last": max(at for at, _ in seconds),
        }
        [(series,)] = db.execute(_SERIES, facts).fetchall()
        rows += [(at, series, *_row(stats)) for at, stats in seconds]
    db.executemany(_INSERT, rows)


def _row(stats: Stats) -> list[float | None]:
    values = [getattr(stats, name, None) for name in MEASURES] + [
        stats.baseline.get(name) for name in NORMALS
    ]
    scaled = [
        None if value is None or not math.isfinite(value) else round(value * SCALE, 0) for value in values
    ]
    whole = [int(value) if value is not None and abs(value) < 2**62 else None for value in scaled]
    return [stats.t, HEALTH.index(stats.health), stats.frames, stats.skipped, stats.damaged, *whole]


def roll_up(db: sqlite3.Connection) -> bool:
    """Sums up some of the minutes that are complete, and says whether more may be waiting."""
    budget = _ROLLED_AT_ONCE
    behind = "SELECT id, rolled, last FROM series WHERE last >= rolled + 60 LIMIT ?"
    for series, at, last in db.execute(behind, (budget,)).fetchall():
        while budget and at + 60 <= last:
            db.execute(_ROLL, {"at": at, "series": series})
            at += 60
            budget -= 1
        db.execute("UPDATE series SET rolled = ? WHERE id = ?", (at, series))
    return not budget
