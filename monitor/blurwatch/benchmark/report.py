"""What a benchmark found."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True, slots=True)
class Timing:
    name: str
    seconds: float  # of CPU time, for one frame


@dataclass(frozen=True, slots=True)
class Ratio:
    """The time of `of` over the time of `to`."""

    of: str
    to: str
    value: float


@dataclass(frozen=True, slots=True)
class Report:
    video: str
    codec: str
    width: int
    height: int
    timings: list[Timing]
    ratios: list[Ratio]
    peak_memory_mb: float

    def as_dict(self) -> dict[str, Any]:
        timings = [
            {"name": timing.name, "fps": round(1 / timing.seconds, 1), "ms": round(timing.seconds * 1000, 4)}
            for timing in self.timings
        ]
        return {"type": "bench", **asdict(self), "timings": timings}
