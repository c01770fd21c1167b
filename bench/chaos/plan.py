"""Draws a run's events and faults from a seed."""

import math
from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from bench.chaos.camera import Camera
from bench.chaos.footage import SIZES, Encoding
from bench.chaos.rtsp import RtspCamera
from bench.chaos.udp import UdpCamera
from bench.chaos.web import HlsCamera, MjpegCamera, SnapshotCamera, TsCamera

_PROTOCOLS: dict[str, type[Camera]] = {
    "rtsp": RtspCamera,
    "udp": UdpCamera,
    "ts": TsCamera,
    "hls": HlsCamera,
    "mjpeg": MjpegCamera,
    "snapshot": SnapshotCamera,
}
CAMERAS = {f"{name}{number}": kind for name, kind in _PROTOCOLS.items() for number in range(1, 5)}
TARGETS = ("tickets", "pager")
FAULT_SECONDS = 8.0
_ROUND = 36.0  # seconds for a stream's fault and two events; faults under 20 s apart would count as flapping
_SECONDS = {
    "cut": (0.0, 9.0),
    "stall": (1.0, 4.5),
    "restart": (1.5, 6.0),
    "switch": (0.0, 0.0),
    "packet loss": (0.5, 2.0),
    "missing segments": (1.0, 3.0),
}


class Event(NamedTuple):
    at: float
    kind: str
    subject: str = ""  # a stream or a target
    seconds: float = 0.0
    encoding: Encoding | None = None


def draw_encoding(rng: Random, stream: str) -> Encoding:
    return Encoding(rng.choice(CAMERAS[stream].codecs), rng.choice(SIZES), rng.randrange(0x100, 0x800))


def draw_plan(rng: Random, events: int) -> list[Event]:
    """Returns at least that many events, and the `blur` and `sharp` that bound each fault, in order."""
    rounds = math.ceil(events / (2 * len(CAMERAS) + 2))
    plan = [Event(rng.uniform(0.3, 0.9) * rounds * _ROUND, kind) for kind in ("SIGTERM", "SIGKILL")]
    for stream in CAMERAS:
        offset = rng.uniform(0, _ROUND / 2)
        for number in range(rounds):
            plan += _round(rng, stream, offset + number * _ROUND)
    for number in range(rounds):
        plan.append(Event((number + rng.random()) * _ROUND, "killed worker"))
        at = (number + rng.random()) * _ROUND
        plan.append(Event(at, "dead target", rng.choice(TARGETS), rng.uniform(3, 14)))
    return sorted(plan, key=lambda event: event.at)


def _round(rng: Random, stream: str, start: float) -> Iterator[Event]:
    """One event comes before the fault, and may reach into it. The other comes in it or after it."""
    onset = start + 10
    yield Event(onset, "blur", stream)
    yield Event(onset + FAULT_SECONDS, "sharp", stream)
    kinds = ["cut", "stall", "restart", "switch", *filter(None, [CAMERAS[stream].loss])]
    for at in (start + rng.uniform(0, 6), onset + rng.uniform(5, 16)):
        kind = rng.choice(kinds)
        encoding = draw_encoding(rng, stream) if kind in ("restart", "switch") else None
        yield Event(at, kind, stream, rng.uniform(*_SECONDS[kind]), encoding)
