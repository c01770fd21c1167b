"""Short pieces of real clips, made small enough to serve as clean sources."""

import csv
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from pathlib import Path
from random import Random
from typing import NamedTuple

import av
from av.video.frame import VideoFrame
from av.video.reformatter import VideoReformatter

from bench.detection.footage import FOLDS, Clip, read_manifest
from bench.detection.scenes import Size

_CLEAN_BITS = 0.15  # a pixel; a clip with fewer shows its encoder's harm unless it is shrunk
_SHRINK = 2 / 3
# How often each short side is chosen. Few clips are large enough for the last two.
_SIDES = {180: 1, 240: 4, 288: 4, 360: 6, 480: 1, 540: 1, 720: 8, 1080: 24}
_LONG_TAKES, _LONG_SECONDS = 20, 8  # they show a picture long after its keyframe
_SKIPPED_PIXELS = 2e8  # decoded at most, to reach a take


@dataclass(frozen=True)
class Take:
    name: str
    clip: Clip
    first: int  # frame
    step: int  # 2 leaves out every other frame
    fps: int
    seconds: int
    size: Size
    larger: Size | None  # a ladder's top rung, where the clip is large enough

    def frames(self, size: Size) -> list[VideoFrame]:
        scaler, last = VideoReformatter(), self.first + self.step * self.fps * self.seconds
        with av.open(str(self.clip.path)) as container:
            container.streams.video[0].thread_count = 1
            return [
                scaler.reformat(frame, *size, "yuv420p", interpolation="BICUBIC", threads=1)
                for frame in islice(container.decode(video=0), self.first, last, self.step)
            ]


def clips(footage: Path) -> list[Clip]:
    """The sound clips of `footage`, and those of a `clips` folder beside it, each of which is one scene."""
    found = [clip for clip in read_manifest(footage) if not clip.is_faulty]
    if (manifest := footage.with_name("clips") / "manifest.csv").exists():
        with manifest.open(encoding="utf-8", newline="") as file:
            names = [row["file"] for row in csv.DictReader(file)]
        found += [Clip(manifest.with_name(name), "quiet", at % FOLDS) for at, name in enumerate(names)]
    return found


def takes(footage: Path, rounds: int) -> list[Take]:
    """A round has one take of each camera, two of every other clip, and some long ones."""
    found: list[Take] = []
    for number in range(rounds):
        named = [
            (f"{clip.name}-{number}{letter}", clip)
            for clip in clips(footage)
            for letter in ("a" if clip.path.parent.name == "camera" else "ab")
        ]
        Random(number).shuffle(named)
        found += [_take(name, clip) for name, clip in named]
        lasting = [clip for clip in clips(footage) if _facts(clip.path).seconds > _LONG_SECONDS + 1]
        for clip in Random(number).sample(lasting, min(_LONG_TAKES, len(lasting))):
            short = _take(f"{clip.name}-{number}-long", clip, tallest=240)
            found.append(replace(short, first=0, seconds=_LONG_SECONDS, larger=None))
    return found


class _Facts(NamedTuple):
    size: Size
    fps: int
    frames: int
    bits: float  # a pixel

    @property
    def seconds(self) -> float:
        return self.frames / self.fps


@cache
def _facts(path: Path) -> _Facts:
    with av.open(str(path)) as container:
        video = container.streams.video[0]
        sizes = [packet.size for packet in container.demux(video) if packet.size]
        fps = min(60, max(5, round(video.average_rate or video.guessed_rate or 25)))
        bits = 8 * sum(sizes) / len(sizes) / video.width / video.height
        return _Facts((video.width, video.height), fps, len(sizes), bits)


def _take(name: str, clip: Clip, tallest: int = 1080) -> Take:
    chance = Random(name)
    whole, fps, frames, bits = _facts(clip.path)
    cleanest = min(tallest, min(whole) * (1 if bits >= _CLEAN_BITS else _SHRINK))

    def size(side: float) -> Size:
        width, height = (8 * round(length * side / min(whole) / 8) for length in whole)
        return width, height

    weights = {side: weight for side, weight in _SIDES.items() if side <= 1.1 * cleanest} or {180: 1}
    [side] = chance.choices(list(weights), list(weights.values()))
    tops = [each for each in weights if each > 1.2 * side]
    step = 2 if fps >= 24 and frames > 6 * fps and chance.random() < (0.6 if fps > 30 else 0.15) else 1
    step = 2 if fps > 30 and side >= 720 else step
    fps //= step
    seconds = 2 if side >= 480 or fps > 30 else 3
    spare = min(frames - step * fps * seconds - 2, int(_SKIPPED_PIXELS / whole[0] / whole[1]))
    larger = size(chance.choice(tops[-2:])) if tops else None
    return Take(name, clip, chance.randint(0, max(0, spare)), step, fps, seconds, size(side), larger)
