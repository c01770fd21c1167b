"""Queries a history, even while it is being written. Times are Unix times."""

import json
import math
import sqlite3
import sys
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from blurwatch.history import runs
from blurwatch.history.alerts import LAST_SEEN, timestamp
from blurwatch.history.marks import Marks
from blurwatch.history.schema import (
    COLUMNS,
    HEALTH,
    SCALE,
    VALUES,
    HistoryError,
    open_for_reading,
    storable,
    version_of,
)
from blurwatch.history.search import AlertSearch, State
from blurwatch.records import Region
from blurwatch.records.checkpoints import Snapshots


@dataclass(frozen=True, slots=True)
class Series:
    """One stream in one run."""

    stream: str
    run: int
    labels: Mapping[str, str]
    live: bool
    first: int
    last: int
    codec: str | None = None  # these two are as it was last opened, and format 1 has neither
    size: tuple[int, int] | None = None


@dataclass(frozen=True, slots=True)
class Point:
    """A step of time that starts at `at`: the means of `values`, and the worst health and softness."""

    run: int
    at: int
    t: float
    health: str
    frames: int
    skipped: int
    damaged: int
    peak_softness: float | None
    values: Mapping[str, float | None]


@dataclass(frozen=True, slots=True)
class StoredAlert:
    number: int  # unique in the file, which the alert's own id is not
    run: int
    state: State
    began: float
    ended: float | None
    firing: Mapping[str, Any]  # the two records, as `--json` wrote them
    resolved: Mapping[str, Any] | None
    labels: Mapping[str, str]
    has_snapshots: bool
    marks: Marks = field(default_factory=Marks)
    incident: Mapping[str, Any] | None = None  # of its group

    @property
    def resolution(self) -> str | None:
        return self.resolved["message"] if self.resolved else None

    def as_dict(self) -> dict[str, Any]:
        return {
            "number": self.number,
            "run": self.run,
            **{key: value for key, value in self.firing.items() if key != "type"},
            "state": self.state,
            "began": timestamp(self.began),
            "ended": None if self.ended is None else timestamp(self.ended),
            "duration": None if self.ended is None else round(self.ended - self.began, 3),
            "resolution": self.resolution,
            "labels": self.labels,
            "snapshots": self.has_snapshots,
            "silenced": self.marks.silenced,
            "acknowledged": self.marks.acknowledged and timestamp(self.marks.acknowledged),
            "note": self.marks.note,
            "not_a_fault": self.marks.not_a_fault and timestamp(self.marks.not_a_fault),
            "incident": self.incident,
        }


_ALERTS = f"""
    SELECT * FROM (
        SELECT number, run, iif(abandoned, 'interrupted', state) AS state, began,
            iif(abandoned, {LAST_SEEN}, ended) AS ended, firing, resolved, labels,
            EXISTS (SELECT 1 FROM snapshots WHERE alert = number), {{added}}, stream, id, kind, recorded
        FROM (SELECT *, state = 'open' AND run IN (SELECT value FROM json_each(:departed)) AS abandoned
            FROM alerts) AS alerts
    ) WHERE min(began, recorded) <= :until AND (ended IS NULL OR ended >= :since)
"""
_MEANS = ", ".join(f"total({name} * weight) / sum(weight * ({name} NOTNULL)) / {SCALE}" for name in VALUES)
# The two walks skip the times that have no rows, of which a clock that was set can leave years.
_POINTS = f"""
    WITH RECURSIVE
        minute(at) AS (SELECT :first / 60 * 60 UNION ALL
            SELECT (SELECT min(at) FROM minutes WHERE at > minute.at) FROM minute WHERE at + 60 < :split),
        second(at) AS (SELECT max(:first, :split) UNION ALL
            SELECT (SELECT min(at) FROM seconds WHERE at > second.at) FROM second WHERE at < :last)
    SELECT at / :step * :step, max(t), max(health), sum(frames), max(skipped), max(damaged),
        max(peak) / {SCALE}.0, {_MEANS}
    FROM (
        SELECT at, {{columns}}, seconds AS weight, peak_softness AS peak
        FROM minute CROSS JOIN minutes USING (at) WHERE series = :series AND at < :split AND :first < :split
        UNION ALL
        SELECT at, {{columns}}, 1, softness FROM second CROSS JOIN seconds USING (at)
        WHERE series = :series AND at <= :last
    ) GROUP BY 1 ORDER BY 1
"""


class HistoryReader:
    """Reads a history from any thread, without writing or blocking a writer. Raises HistoryError."""

    def __init__(self, path: Path) -> None:
        self._path = Path(path)
        with self._reading() as db:
            self._version = version_of(db, self._path)
        if not self._version:
            raise HistoryError(f"{path} is empty; run blurwatch watch --db on it first")

    def series(self) -> list[Series]:
        with self._reading() as db:
            added = "codec, width, height" if self._version > 1 else "NULL, NULL, NULL"
            query = f"SELECT stream, run, labels, live, first, last, {added} FROM series ORDER BY 1, 2"
            return [
                Series(
                    stream, run, json.loads(labels), bool(live), first, last, codec, width and (width, height)
                )
                for stream, run, labels, live, first, last, codec, width, height in db.execute(query)
            ]

    def statistics(
        self,
        stream: str,
        since: float = 0,
        until: float = math.inf,
        *,
        points: int = 1000,
        run: int | None = None,
    ) -> list[Point]:
        """Returns up to about `points` equal steps, run by run. A step without data is left out."""
        with self._reading() as db:
            spans = db.execute(
                "SELECT id, run, CAST(max(first, :since) AS INTEGER), CAST(min(last, :until) AS INTEGER), "
                "rolled FROM series WHERE stream = :stream AND run = coalesce(:run, run) "
                "AND last >= :since AND first <= :until ORDER BY run",
                {"stream": storable(stream), "since": since, "until": until, "run": run},
            ).fetchall()
            if not spans:
                return []
            length = max(span[3] for span in spans) - min(span[2] for span in spans) + 1
            step = math.ceil(length / max(1, points))
            step = step if step < 30 else math.ceil(step / 60) * 60
            (oldest_second,) = db.execute("SELECT min(at) FROM seconds").fetchone()
            columns = ", ".join(COLUMNS)
            columns = columns if self._version > 1 else columns.replace("quality", "NULL AS quality")
            found, query = [], _POINTS.format(columns=columns)
            for series, its_run, first, last, rolled in spans:
                # Minute rows are used up to `split`: throughout a coarse view, else where seconds are gone.
                split = min(rolled, last // 60 * 60 + 60)
                if step < 60 and oldest_second is not None:
                    split = min(split, math.ceil(oldest_second / 60) * 60) if oldest_second > first else 0
                span = {"series": series, "first": first, "last": last, "split": split, "step": step}
                for at, t, health, frames, skipped, damaged, peak, *means in db.execute(query, span):
                    values = dict(zip(VALUES, means, strict=True))
                    found.append(
                        Point(its_run, at, t, HEALTH[health], frames, skipped, damaged, peak, values)
                    )
            return found

    def alerts(
        self,
        streams: Sequence[str] = (),
        since: float = 0,
        until: float = math.inf,
        *,
        kinds: Sequence[str] = (),
        only_open: bool = False,
        run: int | None = None,
        number: int | None = None,
        alert_id: str | None = None,
        limit: int | None = None,
    ) -> list[StoredAlert]:
        """Returns the alerts that overlap the range, oldest first. `limit` keeps the newest."""
        states = ["open"] if only_open else []
        with closing(self._alerts(streams, since, until, kinds, states, run, number, alert_id)) as found:
            return newest(found, limit)

    def search(self, search: AlertSearch) -> Generator[StoredAlert]:
        """Yields the alerts that match, newest first. It reads no further than it is asked to."""
        with closing(
            self._alerts(search.streams, search.since, search.until, search.kinds, search.states)
        ) as found:
            yield from filter(search.matches, found)

    def _alerts(
        self,
        streams: Sequence[str],
        since: float,
        until: float,
        kinds: Sequence[str],
        states: Sequence[str],
        run: int | None = None,
        number: int | None = None,
        alert_id: str | None = None,
    ) -> Generator[StoredAlert]:
        conditions = {
            "stream IN (SELECT value FROM json_each(:streams))": streams,
            "kind IN (SELECT value FROM json_each(:kinds))": kinds,
            "state IN (SELECT value FROM json_each(:states))": states,
            "run = :run": run is not None,
            "number = :number": number is not None,
            "id = :id": alert_id is not None,
        }
        added = (
            "silenced, acknowledged, note, not_a_fault, incident" if self._version > 1 else "0" + ", NULL" * 4
        )
        query = " AND ".join(
            [
                _ALERTS.format(added=added),
                *(condition for condition, applies in conditions.items() if applies),
            ]
        )
        with self._reading() as db:
            values = {
                "streams": json.dumps([storable(stream) for stream in streams]),
                "kinds": json.dumps(list(kinds)),
                "states": json.dumps(list(states)),
                "departed": json.dumps(list(runs.departed(db, self._path))),
                "since": since,
                "until": until,
                "run": run,
                "number": number,
                "id": alert_id,
            }
            yield from map(_stored, db.execute(f"{query} ORDER BY began DESC, number DESC", values))

    def snapshots(self, number: int) -> Snapshots | None:
        with self._reading() as db:
            added = "unmatched" if self._version > 1 else "0"
            query = (
                f"SELECT stream, id, before, during, worst, rotation, {added} "
                "FROM snapshots JOIN alerts ON alert = number WHERE number = ?"
            )
            for stream, alert_id, before, during, worst, rotation, unmatched in db.execute(query, (number,)):
                region = Region(**json.loads(worst)) if worst else None
                return Snapshots(stream, alert_id, before, during, region, rotation, bool(unmatched))
        return None

    @contextmanager
    def _reading(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(open_for_reading(self._path)) as db:
                db.execute("BEGIN")
                yield db
        except sqlite3.Error as error:
            raise HistoryError(f"cannot read {self._path}: {error}") from None


def newest(found: Iterator[StoredAlert], limit: int | None) -> list[StoredAlert]:
    """Takes up to `limit` of the alerts that come newest first, and returns them oldest first."""
    return list(islice(found, limit and min(limit, sys.maxsize)))[::-1]


def _stored(row: Sequence[Any]) -> StoredAlert:
    number, run, state, began, ended = row[:5]
    firing, resolved, labels, incident = (json.loads(text or "null") for text in (*row[5:8], row[13]))
    marks = Marks(bool(row[9]), *row[10:13])
    return StoredAlert(
        number, run, state, began, ended, firing, resolved, labels, bool(row[8]), marks, incident
    )
