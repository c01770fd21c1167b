"""Sums up each live stream's minutes by the UTC day. These rows outlast the minutes, and show slow change."""

import math
import sqlite3
from collections.abc import Iterable, Mapping
from statistics import median
from typing import NamedTuple

from blurwatch.history.schema import HEALTH, SCALE

DAY = 86400
SOFT = 1.1  # the softness from which a picture counts as soft
_QP_RISE = 4.0  # over its normal, from which the encoder may be what softens a picture
_FEWEST_MINUTES = 60  # for a day to say anything of the lens
_LATE = 600  # seconds after midnight by which a day's last minutes have been summed up
_STEP = 1.04  # the least change of softness from day to day that is more than chance
_HAAR_POWER = 1.5  # softness grows about as this power of the Haar score
_ROLLED_AT_ONCE = 5  # kept low as an alert may be waiting

# Each stream's first day without a row. It skips those without any minutes, of which a clock that was set
# can leave years.
_DUE = f"""
    SELECT stream, min(day) FROM (
        SELECT stream, last, (SELECT min(at) FROM minutes WHERE at >= max(first / 60 * 60, coalesce(
            (SELECT max(day) + 1 FROM days WHERE days.stream = series.stream AND day < :today) * {DAY}, 0
        ))) / {DAY} AS day FROM series WHERE live
    ) WHERE day < :today AND day <= last / {DAY} GROUP BY stream ORDER BY 2 LIMIT {_ROLLED_AT_ONCE}
"""
_MINUTES = f"""
    WITH RECURSIVE minute(at) AS (SELECT :start UNION ALL SELECT at + 60 FROM minute LIMIT {DAY // 60})
    SELECT health, softness / {SCALE}.0, qp / {SCALE}.0, normal_qp / {SCALE}.0,
        haar / {SCALE}.0, normal_haar / {SCALE}.0
    FROM series CROSS JOIN minute CROSS JOIN minutes ON minutes.at = minute.at AND minutes.series = series.id
    WHERE stream = :stream AND live AND first < :start + {DAY} AND last >= :start
        AND minute.at BETWEEN first - 59 AND last
"""
_VALUES = ("lens_softness", "softness", "qp", "haar", "normal_haar", "forgotten")
_STORED = f"""
    SELECT day, minutes, starved_minutes, {", ".join(f"{name} / {SCALE}.0" for name in _VALUES)}
    FROM days WHERE stream = ? AND day >= ? AND day < ? ORDER BY day
"""
_COMPARED_DAYS = 30  # the longest gap across which two days are compared


class Reading(NamedTuple):
    softness: float | None
    qp: float | None
    normal_qp: float | None
    haar: float | None
    normal_haar: float | None

    @property
    def is_starved(self) -> bool:
        """Whether the picture is soft while the encoder is much coarser than it normally is."""
        if self.softness is None or self.qp is None or self.normal_qp is None:
            return False
        return self.softness >= SOFT and self.qp - self.normal_qp >= _QP_RISE


class Spell(NamedTuple):
    """What the readings of a day, or of a shorter time, come to."""

    readings: int
    starved: int
    lens_softness: float | None
    softness: float | None
    qp: float | None
    haar: float | None  # the lower quartile
    normal_haar: float | None  # the reference's, at the best of times
    forgotten: float = 1.0  # the softness that references have taken in, and no longer show

    @property
    def whole_softness(self) -> float | None:
        """The lens's softness against the reference that it had when it was last clean."""
        return self.lens_softness and self.lens_softness * self.forgotten

    def following(self, before: "Spell") -> "Spell":
        """Carries on the softness that a new reference has hidden since an earlier spell.

        A light not seen before gets a reference of its own, dirt and all, and softness falls as if the lens
        had been cleaned. The Haar score needs no reference, and so tells the two apart.
        """
        forgotten = before.forgotten
        if self.lens_softness and before.lens_softness and self.haar and before.haar:
            fall = max(before.lens_softness / max(self.lens_softness, 1), 1)
            sharpening = (before.haar / self.haar) ** _HAAR_POWER
            softer_reference = (self.normal_haar or 0) / (before.normal_haar or math.inf)
            if fall >= _STEP and sharpening < math.sqrt(fall) < softer_reference**_HAAR_POWER:
                forgotten *= fall
            elif sharpening / fall >= max(_STEP, math.sqrt(forgotten)):
                forgotten = 1.0
        return self._replace(forgotten=forgotten)


def sum_up(readings: Iterable[Reading], fewest: int) -> Spell:
    """Returns the medians, and the softness that is left at the best of times.

    That is the lower quartile of the readings that are not starved, if there are the `fewest` of them.
    Night, rain and low sun pass, but dirt and bad focus stay.
    """
    readings = list(readings)
    measured = [each for each in readings if each.softness is not None]
    fed = sorted((each for each in measured if not each.is_starved), key=lambda each: each.softness or 0)
    best = fed[: len(fed) // 4 + 1] if len(fed) >= fewest else []
    haars = sorted(each.haar for each in fed if each.haar is not None)
    return Spell(
        len(measured),
        len(measured) - len(fed),
        best[-1].softness if best else None,
        _median(each.softness for each in measured),
        _median(each.qp for each in readings),
        haars[len(haars) // 4] if haars else None,
        _median(each.normal_haar for each in best),
    )


def stored_days(db: sqlite3.Connection, stream: str, first: int, end: int) -> dict[int, Spell]:
    """Returns a stream's days from `first` until before `end`, oldest first."""
    return {day: Spell(*rest) for day, *rest in db.execute(_STORED, (stream, first, end))}


def roll_up(db: sqlite3.Connection, now: float) -> bool:
    """Sums up some of the days that are over, and says whether more may be waiting."""
    due = db.execute(_DUE, {"today": int(now - _LATE) // DAY}).fetchall()
    for stream, day in due:
        minutes = db.execute(_MINUTES, {"stream": stream, "start": day * DAY})
        seen = (Reading(*values) for health, *values in minutes if HEALTH[health] in ("ok", "blur"))
        earlier = stored_days(db, stream, day - _COMPARED_DAYS, day)
        spell = carried_on(db, stream, day, sum_up(seen, _FEWEST_MINUTES), earlier)
        scaled = [None if value is None else round(value * SCALE) for value in spell[2:]]
        db.execute("INSERT INTO days VALUES (?,?,?,?,?,?,?,?,?,?)", (stream, day, *spell[:2], *scaled))
    return bool(due)


def carried_on(
    db: sqlite3.Connection, stream: str, day: int, spell: Spell, earlier: Mapping[int, Spell]
) -> Spell:
    """Has a spell of `day` follow the last day that measured the lens, unless a new normal was accepted."""
    query = "SELECT coalesce(max(at), -1) FROM accepts WHERE stream = ? AND at < ?"
    (accepted,) = db.execute(query, (stream, (day + 1) * DAY)).fetchone()
    measured = [each for its_day, each in earlier.items() if each.lens_softness and its_day * DAY > accepted]
    return spell.following(measured[-1]) if measured else spell


def _median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return median(known) if known else None
