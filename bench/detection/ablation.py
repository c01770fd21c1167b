"""What each kind of evidence adds: trees are fitted without it, and held to the same false alerts."""

from collections.abc import Iterator, Sequence

import numpy as np

from bench.detection.replay import Examples
from bench.detection.scoring import DEADLINE
from bench.detection.tables import Row, markdown, share
from bench.detection.thresholds import Odds, outcome
from bench.detection.validation import held_out_odds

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
    for name, pattern in _WITHOUT.items():
        odds = [
            each for each in held_out_odds(examples, pattern)[1] if each.example.video.subject != "programme"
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
