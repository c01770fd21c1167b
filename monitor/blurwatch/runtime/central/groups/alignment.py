"""Finds where one member of a group shows what another shows at a given time."""

import math
from collections.abc import Sequence
from statistics import StatisticsError, correlation
from typing import NamedTuple

from blurwatch.records import Stats
from blurwatch.records.groups import AlignedBy
from blurwatch.runtime.central.groups.timeline import Timeline

MOST_DELAY = 60  # seconds, either way
SLACK = 2.0  # seconds by which aligned members may still differ
_TIMESTAMP_PERIOD = 2**33 / 90_000  # after which MPEG-TS's wrap round
_MEASURES = ("reblur", "bbd", "haar")
_BEFORE, _AFTER = 90, 30  # seconds of content that are compared, about the moment in question
_FEWEST_SECONDS = 12
_LEAST_SCORE = 2.8  # correlation times the root of the seconds compared; chance gives about 1
_MARGIN = 1.3  # over the best other delay, as content may repeat


class Alignment(NamedTuple):
    shift: float  # the other's stream time less the one's, for the same picture
    by: AlignedBy
    slack: float = SLACK
    delay: float | None = None  # seconds by which the other gets that picture later, if both are live


def align(one: Timeline, other: Timeline, t: float) -> Alignment:
    """Aligns two members about the stream time `t` of the first, by the surest means that they have."""
    is_live, origins = one.is_live or other.is_live, (one.arrival_origin, other.arrival_origin)
    undelayed = (_difference(*origins) or 0.0) if is_live else 0.0
    shift, by = _find_shift(one, other, t, undelayed)
    is_unsure = by == "arrival" and one.member.role != "programme"  # programmes arrive together
    delay = round(10 * (shift - undelayed)) / 10 if is_live and by != "arrival" else None
    return Alignment(shift, by, max(SLACK, one.member.wait) if is_unsure else SLACK, delay)


def _find_shift(one: Timeline, other: Timeline, t: float, undelayed: float) -> tuple[float, AlignedBy]:
    if one.member.role == "programme":
        return undelayed, "arrival"
    by_stamps = _difference(one.stamp_origin, other.stamp_origin)
    readings: dict[AlignedBy, float | None] = {
        "timestamps": by_stamps and math.remainder(by_stamps, _TIMESTAMP_PERIOD),
        "date": _difference(one.date_origin, other.date_origin),
    }
    clocks = [
        (shift, by)
        for by, shift in readings.items()
        if shift is not None and abs(shift - undelayed) <= MOST_DELAY
    ]
    if clocks and one.member.source == other.member.source:
        return clocks[0]
    if (delay := _difference(_set_delay(other), _set_delay(one))) is not None:
        return undelayed + delay, "setting"
    found = shift_by_content(one.between(t - _BEFORE, t + _AFTER), other.seconds, undelayed)
    if found is not None:
        return next((clock for clock in clocks if abs(clock[0] - found) <= 1), (found, "content"))
    # An encoder counts from its own start, which may be near enough to its input's to seem shared.
    trusted = (clock for clock in clocks if clock[1] == "date" or one.member.role == other.member.role)
    return next(trusted, (undelayed, "arrival"))


def shift_by_content(one: Sequence[Stats], other: Sequence[Stats], undelayed: float) -> float | None:
    """Returns the shift at which two streams' seconds change most alike, or None if none stands out."""
    changes, others = _changes(one), _changes(other)
    scores = {}
    for shift in range(round(undelayed) - MOST_DELAY, round(undelayed) + MOST_DELAY + 1):
        pairs = [(change, others[t + shift]) for t, change in changes.items() if t + shift in others]
        if len(pairs) >= _FEWEST_SECONDS:
            scores[shift] = _likeness(pairs) * math.sqrt(len(pairs))
    if not scores:
        return None
    best = max(scores, key=scores.__getitem__)
    rival = max((score for shift, score in scores.items() if abs(shift - best) > 1), default=0.0)
    return float(best) if scores[best] >= max(_LEAST_SCORE, _MARGIN * rival) else None


def _changes(seconds: Sequence[Stats]) -> dict[int, list[float]]:
    """Each second's change in each measure. Roots keep a fault in one stream from outweighing the rest."""
    levels = {int(second.t): [getattr(second, name) for name in _MEASURES] for second in seconds}
    levels = {t: values for t, values in levels.items() if None not in values}
    return {
        t: [math.copysign(abs(new - old) ** 0.5, new - old) for new, old in zip(values, last, strict=True)]
        for t, values in levels.items()
        if (last := levels.get(t - 1))
    }


def _likeness(pairs: Sequence[tuple[list[float], list[float]]]) -> float:
    ones, others = (zip(*side, strict=True) for side in zip(*pairs, strict=True))
    try:
        return sum(map(correlation, ones, others)) / len(_MEASURES)
    except StatisticsError:  # a still picture
        return 0.0


def _set_delay(timeline: Timeline) -> float | None:
    return 0.0 if timeline.member.role == "input" else timeline.member.delay


def _difference(one: float | None, other: float | None) -> float | None:
    return None if one is None or other is None else one - other
