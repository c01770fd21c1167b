"""What is noted about an alert beyond its records, and when a new normal was accepted."""

import sqlite3
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from blurwatch.history.schema import HistoryError, editing, open_for_reading


@dataclass(frozen=True, slots=True)
class Marks:
    silenced: bool = False  # it fired during a silence or quiet hours
    acknowledged: float | None = None  # Unix time
    note: str | None = None  # left with the acknowledgement
    not_a_fault: float | None = None  # Unix time


def store_marks(path: Path, alert_id: str, marks: Marks) -> None:
    """Saves an operator's marks. A file that was watched twice repeats its ids, and the latest is meant."""
    with editing(path) as db:
        changed = db.execute(
            "UPDATE alerts SET acknowledged = ?, note = ?, not_a_fault = ? "
            "WHERE number = (SELECT max(number) FROM alerts WHERE id = ?)",
            (marks.acknowledged, marks.note, marks.not_a_fault, alert_id),
        ).rowcount
    if not changed:
        raise HistoryError(f"the alert is not in {path}")


def store_accept(path: Path, stream: str, request: str, at: float) -> None:
    with editing(path) as db:
        db.execute("INSERT OR IGNORE INTO accepts VALUES (?,?,?)", (request, stream, at))


def stored_accepts(path: Path) -> dict[str, float]:
    """Returns the time of each accepted new normal by its request, or none if they cannot be read."""
    with suppress(sqlite3.Error, HistoryError), closing(open_for_reading(path)) as db:
        return dict(db.execute("SELECT request, at FROM accepts"))
    return {}
