"""What a benchmark found."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from statistics import fmean
from typing import Any, Self

from blurwatch.benchmark.capacity import Capacity
from blurwatch.benchmark.machine import Machine


@dataclass(frozen=True, slots=True)
class Timing:
    """CPU time for one frame."""

    name: str
    fps: float
    ms: float  # the mean
    p50_ms: float
    p99_ms: float  # by nearest rank, so the slowest of fewer than 100 samples
    samples: int

    @classmethod
    def of(cls, name: str, seconds: Sequence[float]) -> Self:
        ms = sorted(1000 * sample for sample in seconds)
        p50, p99 = (round(ms[math.ceil(percent * len(ms) / 100) - 1], 4) for percent in (50, 99))
        return cls(name, round(1000 / fmean(ms), 1), round(fmean(ms), 4), p50, p99, len(ms))


@dataclass(frozen=True, slots=True)
class Ratio:
    """The mean time of `of` over that of `to`."""

    of: str
    to: str
    value: float


@dataclass(frozen=True, slots=True)
class BenchResult:
    video: str
    codec: str
    width: int
    height: int
    timings: list[Timing]
    ratios: list[Ratio]
    disagreements: list[str]  # between kernels and references
    peak_memory_mb: float
    machine: Machine
    capacity: Capacity
    adaptive_capacity: Capacity
    adaptive_decoded: float  # the share of the frames that adaptive decoding needed

    def as_dict(self) -> dict[str, Any]:
        return {"type": "bench", **asdict(self)}
