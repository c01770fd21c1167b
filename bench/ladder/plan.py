"""The ladder, and when each of its stages fails."""

from dataclasses import dataclass

FPS = 25
INPUT_SIZE = 640, 360
RUNGS = {"360p": (640, 360), "270p": (480, 270), "180p": (320, 180)}
STAGES = ("input", "encoder", *RUNGS)


@dataclass(frozen=True, slots=True)
class Fault:
    where: str  # one of STAGES
    start: float  # seconds of video
    end: float

    def starves(self, rung: str) -> bool:
        return self.where in ("encoder", rung)

    @property
    def expected(self) -> tuple[str, list[str]]:
        """The stage that must be named, and the members that it must be said to affect."""
        rungs = [f"hls/{rung}" for rung in RUNGS if self.where in ("input", "encoder", rung)]
        return "rung" if self.where in RUNGS else self.where, ["feed"] * (self.where == "input") + rungs


def schedule(stages: list[str], lead_in: float, length: float = 8.0, period: float = 30.0) -> list[Fault]:
    starts = (lead_in + position * period for position in range(len(stages)))
    return [Fault(where, start, start + length) for where, start in zip(stages, starts, strict=True)]
