"""The file's layout, and opening it."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

APPLICATION_ID = 0x424C5552  # "BLUR"
# Stored by position, so a new one goes at the end. A step of several seconds gets its highest position.
HEALTH = ("ok", "learning", "blur", "frozen", "black", "moved", "covered")
MEASURES = ("fps", "kbps", "qp", "reblur", "bbd", "haar", "softness", "edge_blur", "out_of_focus", "quality")
NORMALS = ("qp", "reblur", "bbd", "haar")
VALUES = (*MEASURES, *(f"normal_{name}" for name in NORMALS))
COLUMNS = ("t", "health", "frames", "skipped", "damaged", *VALUES)  # of a second and of a minute
SCALE = 10_000  # values are stored as whole numbers, which take less than half the room

# Entry N takes a file from version N to N + 1. One that has been released is never edited.
MIGRATIONS = [
    """
    CREATE TABLE runs (id INTEGER PRIMARY KEY AUTOINCREMENT, token TEXT NOT NULL UNIQUE,
        started REAL NOT NULL, over INTEGER NOT NULL DEFAULT 0);
    CREATE TABLE series (id INTEGER PRIMARY KEY AUTOINCREMENT, run INTEGER NOT NULL, stream TEXT NOT NULL,
        labels TEXT NOT NULL, live INTEGER NOT NULL, first INTEGER NOT NULL, last INTEGER NOT NULL,
        rolled INTEGER NOT NULL, UNIQUE (stream, run));
    CREATE TABLE seconds (at INTEGER, series INTEGER, t REAL, health INTEGER, frames INTEGER,
        skipped INTEGER, damaged INTEGER, fps, kbps, qp, reblur, bbd, haar, softness, edge_blur, out_of_focus,
        normal_qp, normal_reblur, normal_bbd, normal_haar, PRIMARY KEY (at, series, t)) WITHOUT ROWID;
    CREATE TABLE minutes (at INTEGER, series INTEGER, t REAL, health INTEGER, frames INTEGER,
        skipped INTEGER, damaged INTEGER, fps, kbps, qp, reblur, bbd, haar, softness, edge_blur, out_of_focus,
        normal_qp, normal_reblur, normal_bbd, normal_haar, seconds INTEGER, peak_softness,
        PRIMARY KEY (at, series)) WITHOUT ROWID;
    CREATE TABLE alerts (number INTEGER PRIMARY KEY AUTOINCREMENT, run INTEGER NOT NULL, stream TEXT NOT NULL,
        id TEXT NOT NULL, kind TEXT NOT NULL, state TEXT NOT NULL, recorded REAL NOT NULL,
        began REAL NOT NULL, fired REAL NOT NULL, ended REAL, firing TEXT NOT NULL, resolved TEXT,
        labels TEXT NOT NULL, awaited_by TEXT NOT NULL);
    CREATE INDEX alerts_by_stream ON alerts (stream, began);
    CREATE INDEX alerts_by_end ON alerts (ended);
    CREATE INDEX alerts_open ON alerts (run, stream, id) WHERE state = 'open';
    CREATE TABLE snapshots (alert INTEGER PRIMARY KEY REFERENCES alerts ON DELETE CASCADE,
        at REAL NOT NULL, worst TEXT, rotation INTEGER NOT NULL, before BLOB, during BLOB);
    CREATE INDEX snapshots_by_age ON snapshots (at);
    CREATE TABLE baselines (stream TEXT PRIMARY KEY, at REAL NOT NULL, baseline BLOB NOT NULL);
    CREATE TABLE outbox (position INTEGER PRIMARY KEY, target TEXT NOT NULL, id TEXT NOT NULL,
        run INTEGER NOT NULL, at REAL NOT NULL, alert INTEGER NOT NULL, record TEXT NOT NULL,
        labels TEXT NOT NULL, folded INTEGER NOT NULL DEFAULT 0, UNIQUE (id, target))
    """,
    """
    ALTER TABLE alerts ADD COLUMN silenced INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE alerts ADD COLUMN acknowledged REAL;
    ALTER TABLE alerts ADD COLUMN note TEXT;
    ALTER TABLE alerts ADD COLUMN not_a_fault REAL;
    ALTER TABLE alerts ADD COLUMN incident TEXT;
    CREATE INDEX alerts_by_onset ON alerts (began);
    CREATE INDEX alerts_by_id ON alerts (id);
    ALTER TABLE snapshots ADD COLUMN unmatched INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE outbox ADD COLUMN held INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE seconds ADD COLUMN quality;
    ALTER TABLE minutes ADD COLUMN quality;
    ALTER TABLE series ADD COLUMN codec TEXT;
    ALTER TABLE series ADD COLUMN width INTEGER;
    ALTER TABLE series ADD COLUMN height INTEGER;
    CREATE TABLE silences (stream TEXT, label TEXT, until REAL, hours TEXT, note TEXT,
        id TEXT NOT NULL UNIQUE, created REAL NOT NULL);
    CREATE TABLE accepts (request TEXT PRIMARY KEY, stream TEXT NOT NULL, at REAL NOT NULL);
    CREATE TABLE days (stream TEXT, day INTEGER, minutes INTEGER NOT NULL, starved_minutes INTEGER NOT NULL,
        lens_softness, softness, qp, haar, normal_haar, forgotten, PRIMARY KEY (stream, day)) WITHOUT ROWID
    """,
]


class HistoryError(Exception):
    """The file cannot serve as a history. The message is one line."""


def storable(text: str) -> str:
    """Escapes the bytes that are not text, which a file's name may hold and SQLite refuses."""
    return text.encode("utf-8", "backslashreplace").decode()


def connect(path: Path, options: str, timeout: float = 5.0) -> sqlite3.Connection:
    address = f"{path.absolute().as_uri()}?{options}"
    return sqlite3.connect(address, timeout=timeout, uri=True, isolation_level=None, check_same_thread=False)


@contextmanager
def transaction(db: sqlite3.Connection) -> Iterator[None]:
    db.execute("BEGIN IMMEDIATE")
    with db:
        yield


@contextmanager
def editing(path: Path) -> Iterator[sqlite3.Connection]:
    """Opens a transaction beside the writer's, for a change that an operator waits for."""
    try:
        with closing(connect(path, "mode=rw")) as db, transaction(db):
            yield db
    except sqlite3.Error as error:
        raise HistoryError(f"cannot write to {path}: {error}") from None


def version_of(db: sqlite3.Connection, path: Path) -> int:
    """Returns the schema version, 0 for an empty file. Refuses another program's, or a later blurwatch's."""
    try:
        application, version, pages, tables = db.execute(
            "SELECT *, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_application_id, pragma_user_version, pragma_page_count"
        ).fetchone()
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_NOTADB:
            raise
        application = None
    # SQLite takes a file of one byte for an empty one.
    empty = application == 0 and not (version or tables) and (pages or not path.stat().st_size)
    if application != APPLICATION_ID and not empty:
        raise HistoryError(f"{path} is not a blurwatch history; it was left as it is")
    if version > len(MIGRATIONS):
        raise HistoryError(
            f"{path} has schema version {version}, and this blurwatch knows up to {len(MIGRATIONS)}; "
            "upgrade blurwatch or choose another file"
        )
    return int(version)


def open_for_reading(path: Path) -> sqlite3.Connection:
    if not path.is_file():
        raise HistoryError(f"{path}: {'not a file' if path.exists() else 'no such file'}")
    # Opens it as immutable if SQLite can make no files beside it and no writer has left any.
    real = path.resolve()
    sealed = not os.access(real.parent, os.W_OK) and not Path(f"{real}-wal").exists()
    return connect(path, "mode=ro&immutable=1" if sealed else "mode=ro")


def open_for_writing(path: Path) -> sqlite3.Connection:
    """Creates or upgrades the file, after checking it read-only."""
    if path.exists() and not (path.is_file() and path.stat().st_size == 0):
        with closing(open_for_reading(path)) as look:
            version_of(look, path)
    elif not path.parent.is_dir():
        raise HistoryError(f"cannot create {path}: there is no folder {path.parent}")
    db = connect(path, "mode=rwc")
    try:
        db.execute("PRAGMA auto_vacuum = INCREMENTAL")
        for setting in ("journal_mode = WAL", "synchronous = NORMAL", "foreign_keys = ON"):
            db.execute(f"PRAGMA {setting}")
        db.execute("PRAGMA journal_size_limit = 4194304")
        with transaction(db):
            for script in MIGRATIONS[version_of(db, path) :]:
                for statement in script.split(";"):
                    db.execute(statement)
            db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            db.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")
    except BaseException:
        db.close()
        raise
    return db
