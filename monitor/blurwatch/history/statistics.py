"""Writes each second's statistics, and sums them up by the minute.

Rows are ordered by time before stream, so a second of thousands of streams touches a few pages at the end
of the table, and not a page for each stream. One stream is read by looking up each of its moments.
"""

import json
import sqlite3
from collections.abc import Mapping, Sequence

from blurwatch.history.schema import COLUMNS, HEALTH, MEASURES, NORMALS, SCALE, VALUES, storable
from blurwatch.records import Stats
from blurwatch.records.status import Opened

Labels = Mapping[str, Mapping[str, str]]

_ROLLED_AT_ONCE = 250  # minutes in one step, kept low as an alert may be waiting
_NAMES = ", ".join(("at", "series", *COLUMNS))
_INSERT = f"INSERT OR REPLACE INTO seconds ({_NAMES}) VALUES ({','.join('?' * (2 + len(COLUMNS)))})"
_SERIES = (
    "INSERT INTO series (run, stream, labels, live, first, last, rolled, codec, width, height) "
    "VALUES (:run, :stream, :labels, :live, :first, :last, :first / 60 * 60, :codec, :width, :height) "
    "ON CONFLICT (stream, run) DO UPDATE SET labels = :labels, first = min(first, :first), "
    "last = max(last, :last), rolled = min(rolled, :first / 60 * 60), "
    "codec = :codec, width = :width, height = :height RETURNING id"
)
_ROLL = (
    f"INSERT OR REPLACE INTO minutes ({_NAMES}, seconds, peak_softness) "
    "SELECT :at, series, max(t), max(health), sum(frames), max(skipped), "
    f"max(damaged), {', '.join(f'CAST(round(avg({name})) AS INTEGER)' for name in VALUES)}, count(*), "
    f"max(softness) FROM seconds WHERE at IN ({', '.join(f':at + {second}' for second in range(60))}) "
    "AND series = :series GROUP BY series"
)


def store(
    db: sqlite3.Connection,
    run: int,
    timed: Sequence[tuple[float, Stats]],
    labels: Labels,
    videos: Mapping[str, Opened] = {},
) -> None:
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
            **{name: getattr(videos.get(stream), name, None) for name in ("codec", "width", "height")},
        }
        [(series,)] = db.execute(_SERIES, facts).fetchall()
        rows += [(at, series, *_row(stats)) for at, stats in seconds]
    db.executemany(_INSERT, rows)


def _row(stats: Stats) -> list[float | None]:
    values = [getattr(stats, name) for name in MEASURES] + [stats.baseline.get(name) for name in NORMALS]
    # The comparison also leaves out NaN.
    scaled = [round(value * SCALE) if value is not None and abs(value) < 1e12 else None for value in values]
    return [stats.t, HEALTH.index(stats.health), stats.frames, stats.skipped, stats.damaged, *scaled]


def roll_up(db: sqlite3.Connection, now: float) -> bool:
    """Sums up some of the minutes that are complete, and says whether more may be waiting."""
    budget = _ROLLED_AT_ONCE
    # After the clock was set back, the minutes that lie ahead wait, or each step would sum them up again.
    behind = (
        "SELECT series.id, rolled, iif(over, last, iif(live, min(last, ?), last) - 60) AS limit_at "
        "FROM series JOIN runs ON runs.id = run WHERE rolled <= limit_at LIMIT ?"
    )
    for series, at, limit in db.execute(behind, (int(now), budget)).fetchall():
        while budget and at <= limit:
            db.execute(_ROLL, {"at": at, "series": series})
            budget -= 1
            # Skips minutes without any data, of which a clock that was set can leave years.
            (following,) = db.execute("SELECT min(at) FROM seconds WHERE at >= ?", (at + 60,)).fetchone()
            at = max(at + 60, min(following or limit, limit) // 60 * 60)
        db.execute("UPDATE series SET rolled = ? WHERE id = ?", (at, series))
    return not budget
