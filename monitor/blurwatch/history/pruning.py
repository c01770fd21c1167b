"""Applies the retention limits, a small step at a time so that no alert waits for long."""

import math
import sqlite3

from blurwatch.history.retention import Retention

_HOUR, _DAY = 3600, 86400
_SPARE_PAGES = 256  # freed pages that are kept for the next rows


def _oldest(table: str, key: str, age: str, rows: int) -> str:
    chosen = f"SELECT {key} FROM {table} WHERE {age} < :before ORDER BY {age} LIMIT min({rows}, :most)"
    return f"DELETE FROM {table} WHERE ({key}) IN ({chosen})"


_SECONDS = _oldest("seconds", "at, series, t", "at", 10_000)
_MINUTES = _oldest("minutes", "at, series", "at", 10_000)
_SNAPSHOTS = _oldest("snapshots", "alert", "at", 20)
_ALERTS = _oldest("alerts", "number", "ended", 100)  # an open alert has no end, and so stays
_DAYS = _oldest("days", "stream, day", f"day * {_DAY}", 10_000)
# The order of deletion when the file is too large: a statement, the least age, and a guess at a row's bytes.
_DELETION_ORDER = (
    (_SECONDS, _HOUR, 80),
    (_MINUTES, _DAY, 80),
    (_SNAPSHOTS, _DAY, 200_000),
    (_SECONDS, -math.inf, 80),
    (_SNAPSHOTS, -math.inf, 200_000),
    (_MINUTES, -math.inf, 80),
    (_DAYS, -math.inf, 50),
    (_ALERTS, -math.inf, 1000),
)


def prune(db: sqlite3.Connection, retention: Retention, now: float) -> bool:
    """Deletes some rows that are over the limits, and returns whether there may be more to do."""
    return _by_age(db, retention, now) | _by_size(db, retention, now)


def _by_age(db: sqlite3.Connection, retention: Retention, now: float) -> bool:
    deleted = 0
    for statement, days in (
        (_SECONDS, retention.stats_days),
        (_MINUTES, retention.stats_days),
        (_SNAPSHOTS, retention.snapshot_days),
        (_ALERTS, retention.alert_days),
    ):
        deleted += db.execute(statement, {"before": now - days * _DAY, "most": 10_000}).rowcount
    longest = {"before": now - max(retention.alert_days, retention.stats_days) * _DAY}
    db.execute("DELETE FROM outbox WHERE at < :before", longest)
    db.execute("DELETE FROM baselines WHERE at < :before", longest)
    db.execute(f"DELETE FROM days WHERE (day + 1) * {_DAY} < :before", longest)
    db.execute("DELETE FROM silences WHERE until < ?", (now,))
    db.execute("DELETE FROM series WHERE last < :before", longest)
    db.execute(
        "DELETE FROM runs WHERE over AND started < :before AND id NOT IN "
        "(SELECT run FROM series UNION SELECT run FROM alerts UNION SELECT run FROM outbox)",
        longest,
    )
    return deleted > 0


def _by_size(db: sqlite3.Connection, retention: Retention, now: float) -> bool:
    pages, free, page_size = db.execute(
        "SELECT * FROM pragma_page_count, pragma_freelist_count, pragma_page_size"
    ).fetchone()
    limit = retention.max_mb * 1e6
    if (excess := (pages - free) * page_size - limit) > 0:
        for statement, age, row_size in _DELETION_ORDER:
            if db.execute(statement, {"before": now - age, "most": math.ceil(excess / row_size)}).rowcount:
                return True
    surplus = min(free if pages * page_size > limit else free - _SPARE_PAGES, 500)
    for _ in range(surplus):  # Python's driver runs only the first step of a larger request
        db.execute("PRAGMA incremental_vacuum(1)").close()
    return bool(surplus > 0)
