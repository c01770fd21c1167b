"""Cross-validation by scene: each fold is judged by trees and thresholds fitted to the others."""

from collections.abc import Callable, Sequence
from functools import partial
from multiprocessing import get_context
from typing import Any, TypeVar

from bench.detection import thresholds
from bench.detection.fitting import fit
from bench.detection.footage import FOLDS
from bench.detection.replay import Examples
from bench.detection.thresholds import Odds, odds_of
from blurwatch.analysis.model import Model, Questions, Thresholds

_T = TypeVar("_T")
_U = TypeVar("_U")
_job: tuple[Callable[[Any], Any], Sequence[Any]]


def _call(position: int) -> Any:
    return _job[0](_job[1][position])


def on_all_cores(function: Callable[[_T], _U], items: Sequence[_T]) -> list[_U]:
    """Workers inherit the function and the items by forking, so only results are copied."""
    global _job
    _job = function, items
    with get_context("fork").Pool() as pool:
        return pool.map(_call, range(len(items)), chunksize=1 + len(items) // 400)


def _fit_without(examples: Sequence[Examples], without: str | None, fold: int) -> Questions:
    return fit([each for each in examples if each.video.fold != fold], without)


def held_out_odds(
    examples: Sequence[Examples], without: str | None = None
) -> tuple[list[Questions], list[Odds]]:
    """The trees for each fold, and their answers on that fold."""
    questions = on_all_cores(partial(_fit_without, examples, without), range(FOLDS))
    return questions, [odds_of(questions[each.video.fold], each) for each in examples]


def models_by_fold(examples: Sequence[Examples]) -> tuple[list[Model], Thresholds]:
    """The model that judges each fold, and the thresholds that suit all folds together."""
    questions, odds = held_out_odds(examples)
    costs = on_all_cores(thresholds.costs, odds)
    others = [
        [cost for cost, each in zip(costs, examples, strict=True) if each.video.fold != fold]
        for fold in range(FOLDS)
    ]
    return [
        Model(*pair) for pair in zip(questions, map(thresholds.cheapest, others), strict=True)
    ], thresholds.cheapest(costs)
