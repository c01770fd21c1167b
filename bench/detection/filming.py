"""Runs a script through the camera chain, and measures the truth about the result."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from bench.detection.camera import to_light
from bench.detection.encoding import SUFFIXES, Encoder, decode
from bench.detection.optics import Light
from bench.detection.scenes import Luma
from bench.detection.script import Script
from bench.detection.vmaf import vmaf

_SAMPLE_SECONDS = 0.5
_HEADROOM = 1.2  # of a constant rate, over what constant quality takes


@dataclass(frozen=True)
class Take:
    """A filmed trial."""

    video: str  # a file in the cache
    fps: float
    start: float
    end: float
    length: float
    vmaf: list[tuple[float, float]]  # times and scores; only where there may be a fault
    is_rate_limited: bool  # so that a busy moment may starve it at any time


def _scene(script: Script, t: float) -> Light:
    return script.light(to_light(script.footage(t)), t)


def _shot(script: Script, count: int) -> Iterator[Luma]:
    for t in (index / script.fps for index in range(count)):
        light, amount = _scene(script, t), script.amount(t)
        yield script.camera.shoot(
            script.lens(light, amount) if script.lens and amount else light, t, script.gain(t)
        )


def _usual_kbps(encoder: Encoder, frames: Sequence[Luma]) -> float:
    """What constant quality takes in H.264. The newer codecs are given less."""
    probe = replace(encoder, codec="libx264", kbps=None, zone="", low_delay=True)
    kbps = len(probe.encode(frames)) * 8 / 1000 * encoder.fps / len(frames)
    return max(kbps * _HEADROOM * (1 if encoder.codec == "libx264" else 0.8), 20)


def film(script: Script, stem: Path, *, has_fault: bool, is_excused: bool) -> Take:
    """`is_excused` says that no fall of VMAF makes this a fault, as at nightfall."""
    count, encoder = round(script.length * script.fps), script.encoder
    first, last = (min(count, math.ceil(t * script.fps - 1e-6)) for t in (script.start, script.end))
    path = stem.with_name(stem.name + SUFFIXES[encoder.codec])
    frames = list(_shot(script, count))
    # A day's rate has to serve both its light and its dark.
    probed = frames[:: count // 60] if script.fps < 1 else frames[: first or count][: 5 * encoder.fps]
    kbps = _usual_kbps(encoder, probed) if encoder.kbps or script.during else 0.0
    encoder = replace(encoder, kbps=encoder.kbps and round(kbps))
    if script.upstream:
        earlier = stem.with_name(stem.name + ".earlier.h264")
        earlier.write_bytes(script.upstream(encoder, kbps).encode(frames[first:last]))
        frames[first:last] = decode(earlier, script.size)
        earlier.unlink()
    parts = [(encoder, frames)]
    if script.during:
        parts = [
            (encoder, frames[:first]),
            (script.during(encoder, kbps), frames[first:last]),
            (encoder, frames[last:]),
        ]
    path.write_bytes(b"".join(each.encode(part) for each, part in parts if part))
    is_limited = bool(encoder.kbps) and not is_excused
    scores = (
        _truth(script, path, count, 0 if is_limited else script.start - 3) if has_fault or is_limited else []
    )
    return Take(
        path.name, script.fps, first / script.fps, last / script.fps, count / script.fps, scores, is_limited
    )


def _truth(script: Script, path: Path, count: int, since: float) -> list[tuple[float, float]]:
    step = max(1, round(_SAMPLE_SECONDS * script.fps))
    chosen = [index for index in range(1, count, step) if index / script.fps >= since]
    pairs = (
        (seen, script.camera.ideal(_scene(script, index / script.fps), index / script.fps))
        for index, seen in enumerate(decode(path, script.size))
        if index in chosen
    )
    scores = vmaf(pairs, script.size)
    return [(index / script.fps, round(score, 1)) for index, score in zip(chosen, scores, strict=True)]
