"""Tells a writer that is running from one that has gone.

Each holds a lock on an empty file of its own, which the system frees however the process ends. The lock
is SQLite's, as that works on every system, and between two connections of one process.
"""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from blurwatch.history.schema import connect


def _lock_path(path: Path, token: str) -> Path:
    return Path(f"{path.resolve()}-run-{token}")


def hold_lock(path: Path, token: str) -> sqlite3.Connection:
    lock = connect(_lock_path(path, token), "mode=rwc")
    lock.execute("PRAGMA journal_mode = MEMORY")
    lock.execute("BEGIN EXCLUSIVE")
    return lock


def remove_lock(path: Path, token: str) -> None:
    with suppress(OSError):  # a lock that nobody holds does no harm
        _lock_path(path, token).unlink()


def _is_running(path: Path, token: str) -> bool:
    try:
        with closing(connect(_lock_path(path, token), "mode=ro", timeout=0)) as probe:
            probe.execute("PRAGMA schema_version")
    except sqlite3.Error as error:
        return error.sqlite_errorcode == sqlite3.SQLITE_BUSY
    return False


def departed(db: sqlite3.Connection, path: Path) -> dict[int, str]:
    """The tokens, by run, of writers that have gone and have not been cleared up after."""
    rows = db.execute("SELECT id, token FROM runs WHERE NOT over").fetchall()
    return {run: token for run, token in rows if not _is_running(path, token)}
