"""A reference view: one scene in one light, as it normally looks."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from blurkernels.cells import Grid, Layout, Profile
from blurwatch.analysis.area import Area
from blurwatch.analysis.coding import Coding
from blurwatch.analysis.look import Look

SETTLING_SECONDS = 2.0
SAME_LIGHT = 0.3  # `View.light_change`
_QUIET = 30.0  # noise energy that makes no difference
_NOISE_PER_LIGHT = 0.2  # a gain that makes the noise e times as strong is like this change of log brightness

Scores = Mapping[str, float | None]


@dataclass(slots=True, eq=False)
class View:
    layout: Layout
    outline: Grid
    sketch: Grid
    planes: Grid
    steadiness: Grid  # how often each cell shows what it usually does: low for water, leaves and traffic
    brightness: float
    noise: float
    coding: Coding
    scores: Scores
    is_expected: bool = True  # the camera is meant to show it
    is_partial: bool = False  # from a baseline of format 1, which had only fine detail
    looks: int = 1
    age: float = 0.0  # seconds for which it has been learned
    first_seen: float = -math.inf  # stream time, which is not stored
    _profile: Profile | None = field(default=None, repr=False)

    @classmethod
    def of(cls, look: Look, coding: Coding, scores: Scores) -> "View":
        steadiness = np.ones(look.area.watched.shape, np.float32)
        arrays = look.outline.copy(), look.sketch.copy(), look.planes.copy(), steadiness
        light = look.profile.brightness, look.noise
        return cls(
            look.area.layout, *arrays, *light, coding, scores, first_seen=look.t, _profile=look.profile
        )

    @property
    def is_settled(self) -> bool:
        return self.age >= SETTLING_SECONDS

    def profile(self, area: Area) -> Profile:
        if self._profile is None:
            self._profile = area.profile(self.planes)
        return self._profile

    def outdate_profile(self) -> None:
        self._profile = None

    def noise_rise(self, look: Look) -> float:
        return math.log((look.noise + _QUIET) / (self.noise + _QUIET))

    def light_change(self, look: Look) -> float:
        """How far a look's light is from this one's, in log brightness.

        Blur and haze lower contrast and noise, so neither fall counts: a fault must not pass for a new light.
        """
        return abs(look.profile.brightness - self.brightness) + _NOISE_PER_LIGHT * max(
            self.noise_rise(look), 0
        )

    def follow_coding(self, coding: Coding, scores: Scores, weight: float) -> None:
        self.coding = blend_coding(self.coding, coding, weight)
        self.scores = {name: _blend(score, scores.get(name), weight) for name, score in self.scores.items()}


def blend_coding(old: Coding, new: Coding, weight: float) -> Coding:
    return Coding(*(_blend(before, now, weight) for before, now in zip(old, new, strict=True)))


def _blend(old: float | None, new: float | None, weight: float) -> float | None:
    if old is None or new is None:
        return new if old is None else old
    return old + weight * (new - old)
