"""Cross-validation by scene: each fold is judged by trees and thresholds fitted to the others."""

from collections.abc import Callable, Sequence
from multiprocessing import get_context
from typing import Any, TypeVar

from bench.detection import thresholds
from bench.detection.fitting import fit
from bench.detection.footage import FOLDS
from bench.detection.replay import Examples
from bench.detection.thresholds import odds_of
from blurwatch.analysis.model import Model, Thresholds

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


def by_fold(fitter: Callable[[Sequence[Examples]], _T], examples: Sequence[Examples]) -> list[_T]:
    """For each fold, what the `fitter` makes of the others."""
    return on_all_cores(
        lambda fold: fitter([each for each in examples if each.video.fold != fold]), range(FOLDS)
    )


def models_by_fold(examples: Sequence[Examples]) -> tuple[list[Model], Thresholds]:
    """The model that judges each fold, and the thresholds that suit all folds together."""
    questions = by_fold(fit, examples)
    odds = [odds_of(questions[each.video.fold], each) for each in examples]
    costs = on_all_cores(thresholds.costs, odds)
    others = [
        [cost for cost, each in zip(costs, examples, strict=True) if each.video.fold != fold]
        for fold in range(FOLDS)
    ]
    return [
        Model(*pair) for pair in zip(questions, map(thresholds.cheapest, others), strict=True)
    ], thresholds.cheapest(costs)
