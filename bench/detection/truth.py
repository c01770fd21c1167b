"""What must and must not alert in a video, and what each moment of it teaches."""

import math
from bisect import bisect
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from statistics import median
from typing import NamedTuple

from bench.detection.cases import Fault

HARMFUL_FALL, HARMFUL_BELOW, HARMLESS_FALL = 20.0, 65.0, 5.0
HARMFUL_SECONDS = 2.0  # a shorter dip may alert or not
USUAL_VMAF = 85.0  # stands in for the past of a video that is faulty from its start
_STARVED_FALL = 10.0
_SUSPECT = 0.25
_BARE_SCENE_GAIN = 3.0
# Below these, a picture is ruined by itself. Many a working camera is as soft as a sharp one at 30.
_RUINED_BELOW = {"compression": 55.0, "source": 20.0, "covered": 35.0}


class Lesson(NamedTuple):
    """For each question, how surely the answer is yes, from 0 to 1; NaN where either answer will do."""

    lost: float
    ruined: float


@dataclass(frozen=True)
class Truth:
    fault: Fault | None
    start: float
    end: float
    vmaf: list[tuple[float, float]] = field(default_factory=list)
    case: str = ""
    is_rate_limited: bool = False
    is_open: bool = False  # a real clip in which an alert is neither right nor wrong

    @cached_property
    def _healthy(self) -> float:
        before = [score for t, score in self.vmaf if t < self.start]
        return median(before) if before else USUAL_VMAF

    @cached_property
    def _during(self) -> list[tuple[float, float]]:
        return [(t, score) for t, score in self.vmaf if self.start <= t < self.end and self.fault]

    @cached_property
    def onset(self) -> float | None:
        """When it became a fault that must alert, if it did."""
        if not self.vmaf or self.fault in (None, "moved"):
            return self.start if self.fault else None
        limit = min(self._healthy - HARMFUL_FALL, HARMFUL_BELOW)
        for is_harmful, run in groupby(self._during, lambda sample: sample[1] <= limit):
            times = [t for t, _ in run]
            if is_harmful and times[-1] - times[0] >= HARMFUL_SECONDS:
                return self.start if times[0] == self._during[0][0] else times[0]
        return None

    @cached_property
    def may_alert(self) -> bool:
        """Whether an alert on the event is no false one."""
        falls = (self._healthy - score for _, score in self._during)
        return self.onset is not None or max(falls, default=0) >= HARMLESS_FALL

    def is_starved(self, t: float) -> bool:
        """Whether the usual bitrate fell short at about this time, with no fault planted."""
        if not self.is_rate_limited:
            return False
        near = [score for when, score in self.vmaf if abs(when - t) <= 1]
        before = [score for when, score in self.vmaf if when < t]
        return max([*before, self._healthy]) - min(near, default=100) >= _STARVED_FALL

    def lesson(self, t: float) -> Lesson:
        if self.is_open or (self.case == "Soft shot" and self.start <= t < self.end):
            return Lesson(math.nan, math.nan)
        if "soft picture" in self.case:  # whether it is ruined by itself is left open
            return Lesson(self._lesson(t).lost, math.nan)
        if self.case.startswith("Bare scene"):
            # VMAF averages over the plain wall, and so makes light of blur on the few things before it.
            lost, ruined = self._lesson(t)
            if self.fault and self.start <= t < self.end:
                return Lesson(min(lost * _BARE_SCENE_GAIN, 1) or math.nan, math.nan)
            # Too many dim, bare pictures would teach that a covered lens is healthy.
            return Lesson(lost, math.nan if "defocus at" in self.case else ruined)
        return self._lesson(t)

    def _lesson(self, t: float) -> Lesson:
        if t < self.start or self.fault is None or (self.fault == "moved" and self.case):
            return Lesson(math.nan, math.nan) if self.is_starved(t) else Lesson(0, 0)
        if not self.vmaf:  # a real fault
            return Lesson(math.nan, math.nan if self.fault == "moved" else 1)
        samples = self._during if t < self.end else [sample for sample in self.vmaf if sample[0] >= self.end]
        if not samples:
            return Lesson(math.nan, math.nan)
        score = samples[max(bisect(samples, (t + 0.25, math.inf)) - 1, 0)][1]
        fall = self._healthy - score
        if t >= self.end:
            return Lesson(0, 0) if fall < HARMLESS_FALL else Lesson(math.nan, math.nan)
        ruined = 1 if score < self._ruined_below else 0 if fall < HARMLESS_FALL else math.nan
        lost = min(max((fall - HARMLESS_FALL) / (HARMFUL_FALL - HARMLESS_FALL), 0), 1)
        return Lesson(lost if self.start else 0 if self.fault != "compression" else math.nan, ruined)

    def is_suspect(self, t: float) -> bool:
        """Whether a good detector would learn nothing from this moment."""
        lost = self.lesson(t).lost
        return lost >= _SUSPECT or (
            math.isnan(lost) and bool(self.case) and self.start > 0 and self.start <= t < self.end + 1
        )

    @property
    def _ruined_below(self) -> float:
        if any(word in self.case for word in ("ondensation", "drops", "Smear", "rung")):
            return -1.0  # only the past shows these for faults
        return _RUINED_BELOW[self.fault or ""]
