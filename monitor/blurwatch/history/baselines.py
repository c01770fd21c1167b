"""Stores each stream's latest baseline."""

import sqlite3
import time
from collections.abc import Container, Mapping
from contextlib import closing, suppress
from pathlib import Path

from blurwatch.history.schema import HistoryError, open_for_reading, version_of


def stored_baselines(path: Path) -> dict[str, bytes]:
    """Returns the baselines by stream, and writes nothing. One that cannot be read is learned again."""
    with suppress(sqlite3.Error, HistoryError, OSError), closing(open_for_reading(path)) as db:
        version_of(db, path)
        return dict(db.execute("SELECT stream, baseline FROM baselines"))
    return {}


def store(db: sqlite3.Connection, baselines: Mapping[str, bytes], recordings: Container[str]) -> None:
    """Stores baselines, but not a recording's under a name that a live stream has had."""
    was_live = "SELECT 1 FROM series WHERE stream = ? AND live"
    for stream, baseline in baselines.items():
        if not (stream in recordings and db.execute(was_live, (stream,)).fetchall()):
            db.execute("INSERT OR REPLACE INTO baselines VALUES (?,?,?)", (stream, time.time(), baseline))
