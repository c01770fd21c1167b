"""Faults, at random strengths. Many are too weak to matter: VMAF says which."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from bench.detection import harmless, optics
from bench.detection.encoding import Encoder
from bench.detection.lighting import shifted
from bench.detection.optics import Lens, Light, as_light, log_uniform
from bench.detection.scenes import Size
from bench.detection.script import Script

Event = Callable[[Script], None]


def at_the_lens(make: Callable[[Generator, Size], Lens], slowest: float = 0.8) -> Event:
    def event(script: Script) -> None:
        script.lens = make(script.rng, script.size)
        script.rise = max(0.0, script.rng.uniform(-slowest, slowest))

    return event


def slowly(event: Event) -> Event:
    def slow(script: Script) -> None:
        event(script)
        script.rise = script.rng.uniform(12, 30)
        script.last(script.rise + 5)

    return slow


def from_the_start(event: Event) -> Event:
    def whole(script: Script) -> None:
        script.start = 0.0
        script.last(7)
        event(script)
        script.rise = 0.0

    return whole


def together(*events: Event) -> Event:
    def each(script: Script) -> None:
        for event in events:
            event(script)

    return each


def heavy_defocus(rng: Generator, size: Size) -> Lens:
    return optics.defocus(rng, size, 3.5)


def defocus_at_night(script: Script) -> None:
    harmless.infrared(script)
    script.lens = optics.defocus(script.rng, script.size, 2)


def _smaller(size: Size, factor: float) -> Size:
    return max(64, round(size[0] * factor / 8) * 8), max(64, round(size[1] * factor / 8) * 8)


def smaller_rung(script: Script, least: float = 0.22) -> None:
    factor = log_uniform(script.rng, least, 0.9)
    script.during = lambda encoder, kbps: replace(
        encoder, size=_smaller(encoder.size, factor), kbps=encoder.kbps and max(10, round(kbps * factor**1.5))
    )


def smaller_rung_of_a_soft_picture(script: Script) -> None:
    """Most lenses give less detail than the sensor could hold, so a smaller picture often loses nothing."""
    sigma = script.rng.uniform(0.7, 1.5)
    script.light = lambda light, _: optics.gaussian(light, sigma)
    script.encoder = replace(script.encoder, kbps=None, crf=min(script.encoder.crf, 22))
    smaller_rung(script, 0.55)


def upscaled(script: Script) -> None:
    factor = log_uniform(script.rng, 0.16, 0.6)
    script.upstream = lambda encoder, _: Encoder(
        "libx264", _smaller(encoder.size, factor), encoder.fps, 50, 20
    )


def earlier_encoder(script: Script) -> None:
    crf, factor = script.rng.uniform(34, 50), script.rng.choice([1, 1, 0.75, 0.5])
    script.upstream = lambda encoder, _: Encoder(
        "libx264", _smaller(encoder.size, factor), encoder.fps, 2 * encoder.fps, crf, low_delay=False
    )


def starved(script: Script) -> None:
    share, crf = 1 / log_uniform(script.rng, 2, 40), script.rng.uniform(32, 51)
    if script.rng.random() < 0.7 and script.start:
        script.during = lambda encoder, kbps: replace(
            encoder, kbps=max(4, round(kbps * share)), is_capped=False
        )
    else:
        script.during = lambda encoder, _: replace(encoder, crf=crf, kbps=None)


def qp_spike(script: Script) -> None:
    """The QP jumps with no new keyframe, so what stands still keeps its detail for a while."""
    rng, encoder = script.rng, script.encoder
    codec = "libx265" if encoder.codec == "libx265" else "libx264"
    setting = "crf" if codec == "libx264" and rng.random() < 0.5 else "q"
    frames = f"{round(script.start * script.fps)},{round(script.end * script.fps) - 1}"
    script.encoder = replace(
        encoder, codec=codec, kbps=None, zone=f"{frames},{setting}={rng.integers(30, 52)}"
    )


def turned(script: Script) -> None:
    """A push or a twist that leaves part of the view, or a swing to another."""
    rng, (width, height) = script.rng, script.size
    script.rise = max(0.0, rng.uniform(-0.3, 1.2))
    script.last(8)
    if rng.random() < 0.5:
        script.rise = max(script.rise, 0.5)
        script.footage = harmless.swing(script.footage, script.other_footage(still=True), script.amount)
        return
    angle, distance = rng.uniform(0, 2 * np.pi), rng.uniform(0.15, 0.45)
    x, y, twist = distance * np.cos(angle) * width, distance * np.sin(angle) * height, rng.choice([0, 0, 20])

    def light(light: Light, t: float) -> Light:
        amount = script.amount(t)
        return shifted(light, x * amount, y * amount, twist * amount) if amount else as_light(light)

    script.light = light
