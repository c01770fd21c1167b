"""Sums up each live stream's minutes by the UTC day. These rows outlast the minutes, and show slow change."""

import sqlite3
from collections.abc import Iterable
from statistics import median
from typing import NamedTuple

from blurwatch.history.schema import HEALTH, SCALE

DAY = 86400
SOFT = 1.1  # the softness from which a picture counts as soft
_QP_RISE = 4.0  # over its normal, from which the encoder may be what softens a picture
_FEWEST_MINUTES = 60  # for a day to say anything of the lens
_LATE = 600  # seconds after midnight by which a day's last minutes have been summed up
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
    SELECT health, softness / {SCALE}.0, qp / {SCALE}.0, normal_qp / {SCALE}.0
    FROM series CROSS JOIN minute CROSS JOIN minutes ON minutes.at = minute.at AND minutes.series = series.id
    WHERE stream = :stream AND live AND first < :start + {DAY} AND last >= :start
        AND minute.at BETWEEN first - 59 AND last
"""


class Reading(NamedTuple):
    softness: float | None
    qp: float | None
    normal_qp: float | None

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


def sum_up(readings: Iterable[Reading], fewest: int) -> Spell:
    """Returns the medians, and the softness that is left at the best of times.

    That is the lower quartile of the readings that are not starved, if there are the `fewest` of them.
    Night, rain and low sun pass, but dirt and bad focus stay.
    """
    readings = list(readings)
    softness = [each.softness for each in readings if each.softness is not None]
    fed = sorted(each.softness for each in readings if each.softness is not None and not each.is_starved)
    qps = [each.qp for each in readings if each.qp is not None]
    return Spell(
        len(softness),
        len(softness) - len(fed),
        fed[len(fed) // 4] if len(fed) >= fewest else None,
        median(softness) if softness else None,
        median(qps) if qps else None,
    )


def roll_up(db: sqlite3.Connection, now: float) -> bool:
    """Sums up some of the days that are over, and says whether more may be waiting."""
    due = db.execute(_DUE, {"today": int(now - _LATE) // DAY}).fetchall()
    for stream, day in due:
        minutes = db.execute(_MINUTES, {"stream": stream, "start": day * DAY})
        seen = (Reading(*values) for health, *values in minutes if HEALTH[health] in ("ok", "blur"))
        count, starved, *values = sum_up(seen, _FEWEST_MINUTES)
        scaled = [None if value is None else round(value * SCALE) for value in values]
        db.execute("INSERT INTO days VALUES (?,?,?,?,?,?,?)", (stream, day, count, starved, *scaled))
    return bool(due)
