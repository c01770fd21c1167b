"""Each kind of footage, and the alert that it must or must not raise."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bench.reel import Luma, Reel
from tests.support.planted import effects

START = 6.0
NORMAL_QP = 24


@dataclass(frozen=True)
class Stage:
    """The clip under test, and two others to cut to."""

    reels: list[Reel]

    def at(self, t: float) -> Luma:
        return self.reels[0].at(t)

    def other(self, t: float) -> Luma:
        return self.reels[1].at(t)

    def edited(self, t: float) -> Luma:
        return self.reels[int(t / 2.4) % len(self.reels)].at(t)

    @cached_property
    def spot(self) -> tuple[float, float]:
        return effects.most_detailed_spot(self.at(START))


Painter = Callable[[Stage, float], Luma]


@dataclass(frozen=True)
class Case:
    """`during` paints the picture from `start` to `end`, and `otherwise` paints the rest."""

    name: str
    expect: str | None  # a blur alert's cause, "black", "frozen", or None for silence
    during: Painter = Stage.at
    otherwise: Painter = Stage.at
    qp: Callable[[float], int] | None = None  # forced from `start` to `end`
    start: float = START
    end: float = START + 4
    length: float = START + 8
    deadline: float = 2.0  # seconds after `start`
    fps: int = 25
    encoder: str = "libx264"
    constant_rate: bool = False
    keyframe_seconds: float = 2.0
    keyframe_qp_offset: int = 0  # over the other pictures, if not left to the encoder
    located: bool = False  # the alert's region must hold the stage's spot

    def picture(self, stage: Stage, t: float) -> Luma:
        return (self.during if self.start <= t < self.end else self.otherwise)(stage, t)


def _ramp(t: float, seconds: float) -> float:
    return min(1.0, (t - START) / seconds)


def _swell(t: float) -> float:
    """From 0 to 1 and back over the usual four seconds."""
    return min(1.0, t - START, START + 4 - t)


def _defocused(stage: Stage, t: float) -> Luma:
    return effects.defocus(stage.at(t))


def _noisy(stage: Stage, t: float) -> Luma:
    return effects.noise(stage.at(t), 5, t)


def _turning(stage: Stage, t: float) -> Luma:
    """One second's turn from the clip to another."""
    width = stage.at(t).shape[1]
    left = round(_ramp(t, 1) * width)
    return np.ascontiguousarray(np.hstack([stage.at(t), stage.other(t)])[:, left : left + width])


def _fixed(qp: int) -> Callable[[float], int]:
    return lambda _: qp


def _lasting(name: str, expect: str | None, during: Painter, seconds: float = 10, fps: int = 25) -> Case:
    return Case(name, expect, during, end=START + seconds, length=START + seconds, fps=fps)


FAULTS = [
    Case("QP step", "compression", qp=_fixed(44)),
    Case("QP step in edited footage", "compression", Stage.edited, Stage.edited, _fixed(44)),
    Case(
        "QP creep over 2 min",
        "compression",
        qp=lambda t: round(NORMAL_QP + 22 * _ramp(t, 120)),
        end=130,
        length=130,
        deadline=122,
        fps=5,
    ),
    Case(
        "Pulse at every keyframe",
        "compression",
        start=0,
        end=12,
        length=12,
        deadline=7,
        keyframe_qp_offset=20,
    ),
    Case("High QP from the first frame", "compression", qp=_fixed(47), start=0, end=6, length=6, deadline=4),
    Case("Defocus", "source", _defocused, constant_rate=True),
    Case("Defocus at 1 fps", "source", _defocused, end=14, length=20, deadline=3, fps=1),
    Case("Defocus at 60 fps", "source", _defocused, end=8, length=11, fps=60),
    Case("Defocus under sensor noise", "source", lambda s, t: effects.noise(_defocused(s, t), 5, t), _noisy),
    Case(
        "Defocus behind a clock",
        "source",
        lambda s, t: effects.clock(_defocused(s, t), t),
        lambda s, t: effects.clock(s.at(t), t),
    ),
    Case(
        "Focus drift over 2 min",
        "source",
        lambda s, t: effects.defocus(s.at(t), _ramp(t, 120)),
        end=130,
        length=130,
        deadline=122,
        fps=5,
    ),
    _lasting("Defocus that lasts 5 min", "source", _defocused, 300, fps=2),
    Case(
        "Defocus from the first frame",
        "source",
        lambda s, t: effects.defocus(s.at(t), 2),
        start=0,
        end=8,
        length=8,
        deadline=7,
    ),
    Case("Upscaled feed", "source", lambda s, t: effects.upscale(s.at(t))),
    Case("Fall to a third of the size", "compression", lambda s, t: effects.resize(s.at(t), 1 / 3)),
    Case("Smear", "source", lambda s, t: effects.smear(s.at(t), *s.spot), end=11, deadline=4, located=True),
    Case("Black", "black", lambda s, t: effects.expose(s.at(t), 0), end=12, deadline=5),
    Case("Frozen", "frozen", lambda s, _: s.at(START), end=14, length=16, deadline=7),
]

_IN_HEVC_TOO = [
    "QP step",
    "QP step in edited footage",
    "QP creep over 2 min",
    "Pulse at every keyframe",
    "High QP from the first frame",
    "Defocus",
    "Focus drift over 2 min",
]
FAULTS += [
    replace(case, name=f"{case.name}, HEVC", encoder="libx265", constant_rate=False)
    for case in FAULTS
    if case.name in _IN_HEVC_TOO
]

HARMLESS = [
    Case("Steady", None, constant_rate=True),
    Case("Cuts, HEVC", None, Stage.edited, Stage.edited, encoder="libx265"),
    Case("Cuts", None, Stage.edited, Stage.edited),
    Case("Fade to black", None, lambda s, t: effects.expose(s.at(t), 1 - _swell(t))),
    Case(
        "Dissolve",
        None,
        lambda s, t: (s.at(t) * (1 - _swell(t)) + s.other(t) * _swell(t)).astype(np.uint8),
    ),
    Case("Overexposure", None, lambda s, t: effects.expose(s.at(t), 1 + 0.7 * _swell(t))),
    Case("Night mode", None, lambda s, t: effects.noise(effects.expose(s.at(t), 0.3), 3, t)),
    Case("Noise at a constant bitrate", None, lambda s, t: effects.noise(s.at(t), 12, t), constant_rate=True),
    Case("Noise that stops", None, Stage.at, _noisy),
    Case("Large object", None, lambda s, t: effects.passing_object(s.at(t), s.other(0), _ramp(t, 4))),
    Case("Pan", None, lambda s, t: effects.pan(s.at(t), 0.25 * min(t - START, START + 4 - t), 0.25)),
    Case("Letterbox", None, lambda s, t: effects.letterbox(s.at(t))),
    Case(
        "Shallow depth of field",
        None,
        lambda s, t: effects.shallow_focus(s.at(t), *s.spot),
        Stage.other,
        end=13,
    ),
    Case(
        "High QP on a still",
        None,
        lambda s, _: s.at(0),
        lambda s, _: s.at(0),
        _fixed(46),
        keyframe_seconds=60,
    ),
    Case(
        "Smaller picture that holds all the detail",
        None,
        lambda s, t: effects.resize(effects.defocus(s.at(t), 0.5), 0.8),
        lambda s, t: effects.defocus(s.at(t), 0.5),
    ),
    Case("Larger picture", None, lambda s, t: effects.resize(s.at(t), 1.5)),
    _lasting("Turn to a new scene", None, _turning),
    _lasting("Slides", None, lambda s, t: effects.slide(s.at(0), int((t - START) / 8)), 16),
]

CASES = FAULTS + HARMLESS
