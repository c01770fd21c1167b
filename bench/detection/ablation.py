"""What each kind of evidence adds: trees are fitted without it, and held to the same false alerts."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from bench.detection.fitting import fit_lost
from bench.detection.replay import Examples
from bench.detection.scoring import DEADLINE
from bench.detection.tables import Row, markdown, share
from bench.detection.thresholds import Odds, outcome, situations
from bench.detection.validation import by_fold

_WITHOUT = {
    "Nothing": None,
    "Re-blur": r"reblur",
    "NR-BBD": r"bbd",
    "Haar": r"haar|noise",
    "QP": r"qp",
    "QP and NR-BBD": r"qp|bbd",
}
_FALSE_PER_VIDEO = 0.02


def _level(odds: Sequence[Odds]) -> float:
    """The lowest level with few enough false alerts, by bisection."""
    low, high = -4.0, 6.0
    for _ in range(8):
        middle = (low + high) / 2
        false = sum(outcome(each, "fixed", middle).false for each in odds)
        low, high = (low, middle) if false <= _FALSE_PER_VIDEO * len(odds) else (middle, high)
    return high


def _rows(examples: Sequence[Examples]) -> Iterator[Row]:
    cameras = [each for each in examples if each.video.subject != "programme"]
    on_fixed_views = [np.isin(situations(each), ("fixed", "widened")) for each in cameras]
    for name, pattern in _WITHOUT.items():
        trees = by_fold(partial(fit_lost, without=pattern), examples)
        odds = [
            Odds(
                each, {"fixed": np.where(chosen, [trees[each.video.fold](row) for row in each.rows], -np.inf)}
            )
            for each, chosen in zip(cameras, on_fixed_views, strict=True)
        ]
        level = _level(odds)
        found = [(each.example.video, outcome(each, "fixed", level).delay) for each in odds]
        caught = [(video, delay <= DEADLINE) for video, delay in found if not np.isnan(delay)]
        columns = (
            [hit for _, hit in caught],
            [hit for video, hit in caught if video.truth.fault == "compression"],
            [hit for video, hit in caught if video.case == "Earlier encoder"],
        )
        yield name, *(share(sum(hits), len(hits)) for hits in columns)


def ablation(examples: Sequence[Examples]) -> str:
    return markdown(["Left out", "All faults", "Compression", "Earlier encoder"], _rows(examples))
