"""What stands in front of the simulated camera: real clips, held as luma, and a few drawn pictures."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import av
import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from bench.detection.footage import Clip

Luma = NDArray[np.uint8]
Size = tuple[int, int]  # width and height
Footage = Callable[[float], Luma]

_FPS = 25
_MOST_PIXELS = 150_000_000  # of one clip
_MOST_FRAMES = 400


def _outline(luma: Luma) -> NDArray[np.float32]:
    small = cv2.resize(luma, (48, 32), interpolation=cv2.INTER_AREA).astype(np.float32)[4:-4]
    slopes = np.tanh(np.array(np.gradient(small)) / 6).ravel()
    return np.asarray(slopes / (np.linalg.norm(slopes) + 1e-6), np.float32)


@dataclass(frozen=True)
class Scene:
    name: str
    fold: int
    frames: Luma  # at 25 a second
    is_broadcast: bool
    is_sharp: bool  # no operator would object to it as it is

    @classmethod
    def load(cls, clip: Clip, cache: Path) -> "Scene":
        kept = cache / f"{clip.name}.npy"
        if not kept.exists():
            np.save(kept, _decode(clip.path))
        return cls(
            clip.name, clip.fold, np.load(kept, mmap_mode="r"), clip.is_broadcast, clip.expect == "quiet"
        )

    @cached_property
    def shots(self) -> list[range]:
        """The stretches without a cut that show something, longest first."""
        outlines = [_outline(frame) for frame in self.frames]
        cuts = [index + 1 for index, (a, b) in enumerate(pairwise(outlines)) if a @ b < 0.6]
        shots = [range(first, last) for first, last in pairwise([0, *cuts, len(outlines)])]
        shown = [shot for shot in shots if len(shot) >= 20 and self.frames[shot[len(shot) // 2]].std() > 8]
        return sorted(shown, key=len, reverse=True) or [range(len(outlines) // 2, len(outlines) // 2 + 1)]

    @cached_property
    def is_fixed(self) -> bool:
        first, *others = (_outline(self.frames[index]) for index in self.shots[0][::10])
        return all(first @ other > (0.6 if self.is_broadcast else 0.4) for other in others)

    @cached_property
    def is_usable(self) -> bool:
        """Whether it can stand for a healthy scene. A doubtful clip whose detail wavers cannot."""
        if self.is_sharp:
            return True
        detail = [cv2.Laplacian(self.frames[index], cv2.CV_32F).var() for index in self.shots[0][::3]]
        return bool(np.quantile(detail, 0.95) < 1.5 * np.quantile(detail, 0.05))

    def play(self, rng: Generator, size: Size, *, shot: range | None = None, still: bool = False) -> Footage:
        """A random crop of one shot, which swings to and fro so that it never has to jump back."""
        frames = shot or self.shots[0]
        height, width = self.frames.shape[1:]
        most = min(width / size[0], height / size[1])
        scale = most * rng.uniform(0.72 if most > 1.4 else 0.86, 1)
        across, down = int(size[0] * scale), int(size[1] * scale)
        left, top = rng.integers(width - across + 1), rng.integers(height - down + 1)
        offset, step = int(rng.integers(len(frames))), int(rng.choice([-1, 1]))
        method = cv2.INTER_AREA if scale > 1.6 else cv2.INTER_CUBIC

        def at(t: float) -> Luma:
            last = max(len(frames) - 1, 1)
            position = last - abs((offset + (0 if still else round(t * _FPS))) % (2 * last) - last)
            crop = self.frames[frames[min(position, len(frames) - 1)], top : top + down, left : left + across]
            return np.ascontiguousarray(cv2.resize(crop, size, interpolation=method)[:, ::step], np.uint8)

        return at


def _decode(path: Path) -> Luma:
    frames: list[Luma] = []
    with av.open(str(path)) as container:
        stream = container.streams.video[0]
        rate = float(stream.average_rate or _FPS)
        for index, frame in enumerate(container.decode(stream)):
            scale = min(1.0, 1200 / frame.height)
            luma = frame.reformat(
                int(frame.width * scale), int(frame.height * scale), "gray", interpolation="LANCZOS"
            )
            while len(frames) <= index / rate * _FPS:
                frames.append(np.asarray(luma.to_ndarray(), np.uint8))
            if len(frames) >= min(_MOST_FRAMES, _MOST_PIXELS / frames[0].size):
                break
    return np.array(frames)


def _discs(rng: Generator, size: Size) -> Luma:
    canvas = np.full(size[::-1], 128, np.uint8)
    spread = int(rng.integers(40, 110))
    for share in np.sort(rng.uniform(0.001, 1, 3000)):
        centre, shade = (
            (int(rng.integers(size[0])), int(rng.integers(size[1]))),
            rng.integers(-spread, spread),
        )
        cv2.circle(canvas, centre, int(size[1] / 90 / share**0.5), 128 + int(shade), -1, cv2.LINE_AA)
    return canvas


def _page(rng: Generator, size: Size) -> Luma:
    paper, ink = (245, 15) if rng.random() < 0.7 else (30, 220)
    canvas, scale = np.full(size[::-1], paper, np.uint8), rng.uniform(0.45, 1.1)
    for top in range(50, size[1] - 30, round(38 * scale)):
        words = "".join(rng.choice(list("etaoinshrdlu   "), int(rng.uniform(0.3, 1) * size[0] / 19 / scale)))
        if rng.random() < 0.8:
            cv2.putText(canvas, words, (50, top), cv2.FONT_HERSHEY_SIMPLEX, scale, ink, 1, cv2.LINE_AA)
    return canvas


def drawn_scenes(fold: int) -> list[Scene]:
    """Graphics and print, which are crisper than any lens makes them."""
    scenes: list[Scene] = []
    for draw in (_discs, _page):
        rng = np.random.default_rng([fold, len(scenes)])
        picture, speed = draw(rng, (1024, 640)), fold % 2
        frames = np.array([np.roll(picture, step * speed, axis=1) for step in range(60)])
        scenes.append(Scene(f"drawn{draw.__name__}{fold}", fold, frames, True, True))
    return scenes
