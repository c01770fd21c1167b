"""The kinds of trial, and how each is cast: which scene, size, camera and encoder."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.random import Generator

from bench.detection import faults, harmless, optics
from bench.detection.camera import Camera
from bench.detection.encoding import Encoder
from bench.detection.faults import Event, at_the_lens, from_the_start, slowly, together
from bench.detection.scenes import Scene, Size
from bench.detection.script import Script

Fault = Literal["compression", "source", "covered", "moved"]
DAY_FPS = 1 / 30


@dataclass(frozen=True)
class Case:
    name: str
    fault: Fault | None
    event: Event
    count: int  # trials in one round
    subject: Literal["camera", "fixed camera", "programme"] = "camera"
    fps: float | None = None
    is_excused: bool = False  # VMAF may fall, and it is still no fault


_DEFOCUS, _COVER = at_the_lens(optics.defocus), at_the_lens(optics.cover)
_BARE = harmless.bare
CASES = [
    Case("Defocus", "source", _DEFOCUS, 24),
    Case("Focus drift", "source", slowly(at_the_lens(faults.heavy_defocus)), 8, fps=4),
    Case("Defocus at the infrared switch", "source", faults.defocus_at_night, 14, "fixed camera"),
    Case("Defocus at night", "source", together(harmless.night, _DEFOCUS), 5, "fixed camera"),
    Case("Bare scene, defocus", "source", together(_BARE, _DEFOCUS), 5, "fixed camera"),
    Case(
        "Bare scene, defocus at night", "source", together(_BARE, harmless.night, _DEFOCUS), 7, "fixed camera"
    ),
    Case(
        "Bare scene, defocus at the switch",
        "source",
        together(_BARE, faults.defocus_at_night),
        12,
        "fixed camera",
    ),
    Case("Vibration", "source", at_the_lens(optics.vibration), 4),
    Case("Condensation", "source", at_the_lens(optics.condensation, 2), 18, "fixed camera"),
    Case("Slow condensation", "source", slowly(at_the_lens(optics.condensation)), 6, "fixed camera", 4),
    Case("Water drops", "source", at_the_lens(optics.drops, 1.5), 18, "fixed camera"),
    Case("Smear", "source", at_the_lens(optics.smear), 10, "fixed camera"),
    Case("Upscaled feed", "source", faults.upscaled, 6),
    Case("Earlier encoder", "source", faults.earlier_encoder, 6),
    Case("Smaller rung", "compression", faults.smaller_rung, 14),
    Case("Smaller rung of a soft picture", "compression", faults.smaller_rung_of_a_soft_picture, 10),
    Case("Bitrate falls", "compression", faults.starved, 26),
    Case("QP spike", "compression", faults.qp_spike, 20),
    Case("Covered", "covered", _COVER, 20, "fixed camera"),
    Case("Turned", "moved", faults.turned, 10, "fixed camera", 10),
    Case("Defocused from the start", "source", from_the_start(at_the_lens(faults.heavy_defocus)), 14),
    Case("Covered from the start", "covered", from_the_start(_COVER), 14, "fixed camera"),
    Case("Starved from the start", "compression", from_the_start(faults.starved), 14),
    Case("Earlier encoder from the start", "source", from_the_start(faults.earlier_encoder), 14),
    Case("Steady", None, harmless.steady, 6),
    Case("Exposure", None, harmless.exposure, 12, is_excused=True),
    Case("Fade", None, harmless.fade, 6, is_excused=True),
    Case("Noise comes or goes", None, harmless.noise, 10, is_excused=True),
    Case("Infrared switch", None, harmless.infrared, 14, "fixed camera", is_excused=True),
    Case(
        "Bare scene, infrared switch",
        None,
        together(_BARE, harmless.infrared),
        12,
        "fixed camera",
        is_excused=True,
    ),
    Case(
        "Bare scene, exposure", None, together(_BARE, harmless.exposure), 4, "fixed camera", is_excused=True
    ),
    Case("Bare scene, noise", None, together(_BARE, harmless.noise), 4, "fixed camera", is_excused=True),
    Case("Clouds", None, harmless.clouds, 8, "fixed camera"),
    Case("Headlights", None, harmless.headlights, 4, "fixed camera", is_excused=True),
    Case("Wind", None, harmless.wind, 4, "fixed camera"),
    Case("Large vehicle passes", None, harmless.passing, 8, "fixed camera"),
    Case("Large vehicle parks or leaves", None, harmless.parking, 12, "fixed camera"),
    Case("High QP on a still", None, harmless.still_at_high_qp, 5),
    Case("PTZ tour", None, harmless.tour, 3, "fixed camera", 5),
    Case("Title or slide", None, harmless.title, 6, is_excused=True),
    Case("Pan", None, harmless.pan, 6),
    Case("Soft feed", "source", at_the_lens(optics.defocus, 0), 10, "programme"),
    Case("Upscaled feed", "source", faults.upscaled, 6, "programme"),
    Case("Earlier encoder", "source", faults.earlier_encoder, 10, "programme"),
    Case("Smaller rung", "compression", faults.smaller_rung, 8, "programme"),
    Case("Bitrate falls", "compression", faults.starved, 10, "programme"),
    Case("QP spike", "compression", faults.qp_spike, 8, "programme"),
    Case("Cuts and dissolves", None, harmless.steady, 4, "programme"),
    Case("Title or slide", None, harmless.title, 4, "programme", is_excused=True),
    Case("Soft shot", None, harmless.soft_shot, 6, "programme"),
    Case("Cuts under a cap", None, harmless.capped, 6, "programme", is_excused=True),
    Case("Whole day", None, harmless.whole_day, 6, "fixed camera", DAY_FPS, is_excused=True),
]


@dataclass(frozen=True)
class Trial:
    """One case on one scene. Its name seeds everything about it."""

    case: Case
    number: int
    scene: str
    fold: int

    @property
    def name(self) -> str:
        return f"{self.case.subject} {self.case.name} {self.number} {self.scene}".lower().replace(" ", "-")


def _seeded(*words: object) -> Generator:
    return np.random.default_rng(zlib.crc32(repr(words).encode()))


def _suits(scene: Scene, case: Case) -> bool:
    if case.subject == "programme":
        return scene.is_broadcast and scene.is_sharp
    return case.subject == "camera" or scene.is_fixed


def plan(scenes: Sequence[Scene], rounds: range) -> Iterator[Trial]:
    """Each case goes through the scenes that suit it in an order of its own."""
    for round_ in rounds:
        for case in CASES:
            suited = [scene for scene in scenes if _suits(scene, case)]
            order = _seeded(case.subject, case.name).permutation(len(suited))
            for number in range(round_ * case.count, (round_ + 1) * case.count):
                scene = suited[order[number % len(order)]]
                if scene.is_usable:
                    yield Trial(case, number, scene.name, scene.fold)


def _size(rng: Generator, scene: Scene, tallest: int) -> Size:
    height, width = scene.frames.shape[1:]
    wanted = rng.choice([288, 360, 480, 720, 1080], p=[0.22, 0.46, 0.14, 0.14, 0.04])
    scale = min(1.0, min(wanted, tallest) / min(height, width))
    return int(width * scale) // 8 * 8, int(height * scale) // 8 * 8


def cast(trial: Trial, scenes: Sequence[Scene]) -> Script:
    case, rng = trial.case, _seeded(trial.name)
    scene = next(scene for scene in scenes if scene.name == trial.scene)
    is_day, is_programme = case.fps == DAY_FPS, case.subject == "programme"
    size = _size(rng, scene, 288 if is_day else 540 if is_programme else 1080)
    fps = case.fps or (10 if min(size) > 480 else int(rng.choice([8, 10, 15, 25], p=[0.2, 0.45, 0.2, 0.15])))
    nominal = 5 if is_day else int(fps)
    encoder = Encoder(
        str(rng.choice(["libx264", "libx265", "libsvtav1"], p=[0.6, 0.27, 0.13])),
        size,
        nominal,
        keyframe_interval=round(nominal * rng.choice([1, 2, 2, 4, 10])),
        crf=rng.uniform(19, 29),
        kbps=1 if rng.random() < 0.5 else None,  # filming finds the rate that gives this `crf`
        low_delay=bool(rng.random() < (0.3 if is_programme else 0.7)),
        adaptive_qp=bool(rng.random() < 0.7),
    )
    others = [
        other
        for other in scenes
        if other.fold == scene.fold and other is not scene and other.is_sharp
        if other.frames.shape[1] >= min(size[1], 360) * 0.78
    ]
    start = round(rng.uniform(9, 12) if case.fault == "moved" else rng.uniform(4.5, 8), 1)
    end = start + (7 if is_programme else 5)
    camera = Camera(rng, size, plain=is_programme or rng.random() < 0.15)
    script = Script(
        rng, scene, others, size, fps, scene.play(rng, size), camera, encoder, start, end, end + 3
    )
    if is_programme:
        script.footage = harmless.edit(script)
    case.event(script)
    return script
