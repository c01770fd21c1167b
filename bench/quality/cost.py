"""The CPU time that the estimate adds to `watch`."""

import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any
from unittest.mock import patch

from bench.speed.watching import watch_seconds
from blurwatch.analysis.quality.meter import QualityMeter

_ROUNDS = 3


def added_share(video: Path) -> float:
    """The time inside the meter, over the rest. Runs with and without it differ by less than their noise."""
    watch_seconds(video, "--duration 2")  # loads code
    spent: list[float] = []

    def timed(method: Callable[..., None]) -> Callable[..., None]:
        def call(*arguments: Any) -> None:
            start = time.thread_time()
            method(*arguments)
            middle = time.thread_time()
            spent.append(middle - start - (time.thread_time() - middle))  # less the clock's own time

        return call

    shares = []
    with patch.multiple(QualityMeter, add=timed(QualityMeter.add), close=timed(QualityMeter.close)):
        for _ in range(_ROUNDS):
            spent.clear()
            whole = watch_seconds(video, "--duration 12")
            shares.append(sum(spent) / (whole - sum(spent)))
    return median(shares)
