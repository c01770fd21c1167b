"""Chooses how much evidence raises an alert, from the odds that trees gave on scenes they had not seen."""

from collections.abc import Sequence
from dataclasses import fields
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bench.detection.replay import Examples
from bench.detection.scoring import DEADLINE
from blurwatch.analysis.accumulator import FASTEST_SECONDS, Accumulator
from blurwatch.analysis.faults.loss import (
    AFTER_A_CUT_SECONDS,
    IN_ONE_SHOT_SECONDS,
    KNOWN_MARGIN,
    KNOWN_SECONDS,
    RUINED_SECONDS,
)
from blurwatch.analysis.features import is_coarse, situation
from blurwatch.analysis.model import Questions, Thresholds

QUESTIONS = [field.name for field in fields(Thresholds)]
_LEVELS = np.arange(-0.25, 4.1, 0.25)
_PATIENCE = {
    "fixed": FASTEST_SECONDS,
    "widened": FASTEST_SECONDS,
    "moving": FASTEST_SECONDS,
    "edited": IN_ONE_SHOT_SECONDS,
    "edited_squeezed": AFTER_A_CUT_SECONDS,
    "ruined": RUINED_SECONDS,
    "starved": RUINED_SECONDS,
}
# Missed faults that are as bad as one false alert. The short videos are made to tempt one; days and real
# clips are what an operator has before them all the time, and on those a detector that follows its own
# answers raises more false alerts than one whose baselines the truth dictates.
_FALSE_COST, _EVERYDAY_FALSE_COST = {"camera": 1.0, "programme": 3.0}, 15.0
_REAL_MISS_COST = 6.0
_MOST_FALSE = 2  # for one short video
_LATE_COST = 0.05  # for each second of delay

Series = NDArray[np.float64]


class Odds(NamedTuple):
    example: Examples
    series: dict[str, Series]  # for each threshold, the odds at the looks that it judges


def situations(example: Examples) -> NDArray[np.str_]:
    """That of each look, or nothing where there was no view yet."""
    return np.array([situation(row) if not np.isnan(row[-1]) else "" for row in example.rows])


def odds_of(questions: Questions, example: Examples) -> Odds:
    lost, ruined = (np.array([trees(row) for row in example.rows]) for trees in questions[:2])
    kinds = situations(example)
    series = {name: np.where(kinds == name, lost, -np.inf) for name in QUESTIONS}
    ruined -= KNOWN_MARGIN * ((example.times > KNOWN_SECONDS + RUINED_SECONDS) & (example.ruined != 1))
    coarse = np.array([is_coarse(row) for row in example.rows])
    return Odds(
        example,
        series | {"ruined": np.where(coarse, -np.inf, ruined), "starved": np.where(coarse, ruined, -np.inf)},
    )


def _firings(times: Series, excess: Series, patience: float) -> list[int]:
    """The looks at which an alert would fire."""
    above = np.flatnonzero(excess > 0)
    accumulator, firings, is_open = Accumulator(), [], False
    for look in range(above[0], above[-1] + 1) if len(above) else ():
        t = times[look]
        accumulator.add(excess[look], t, t - times[max(look - 1, 0)])
        if not accumulator.is_proven:
            is_open = False
        elif not is_open and t - (accumulator.since or 0) >= patience:
            is_open = True
            firings.append(look)
    return firings


class Outcome(NamedTuple):
    false: int
    delay: float  # infinite if the fault was missed, and NaN if this question has none to catch


def outcome(odds: Odds, question: str, level: float) -> Outcome:
    example, series, is_lost = odds.example, odds.series[question], question not in ("ruined", "starved")
    labels, truth = example.lost if is_lost else example.ruined, example.video.truth
    firings = _firings(example.times, series - level, _PATIENCE[question])
    false = sum(labels[look] == 0 for look in firings)
    judged = np.isfinite(series[labels == 1])
    if truth.onset is None or not judged.any() or judged.mean() <= 0.5 or is_lost != bool(truth.start):
        return Outcome(false, np.nan)
    delays = [example.times[look] - truth.onset for look in firings if labels[look] != 0]
    return Outcome(false, max(min(delays, default=np.inf), 0))


def _cost(odds: Odds, question: str, level: float) -> float:
    video, (false, delay) = odds.example.video, outcome(odds, question, level)
    cost = (false if video.is_day else min(false, _MOST_FALSE)) * (
        _EVERYDAY_FALSE_COST if video.is_real or video.is_day else _FALSE_COST[video.subject]
    )
    missed = _REAL_MISS_COST if video.is_real else 1
    return cost + (missed if delay > DEADLINE else _LATE_COST * delay if delay > 0 else 0)


def costs(odds: Odds) -> Series:
    """What each level of each threshold would cost on one video."""
    return np.array([[_cost(odds, question, level) for level in _LEVELS] for question in QUESTIONS])


def cheapest(tables: Sequence[Series]) -> Thresholds:
    """Each level is judged with its two neighbours, so that none is chosen for one lucky video."""
    totals = np.sum(tables, axis=0)
    smoothed = totals[:, :-2] + totals[:, 1:-1] + totals[:, 2:]
    return Thresholds(*_LEVELS[1:-1][smoothed.argmin(axis=1)].tolist())
