"""One simulated video before it is filmed: the scene, the camera, the encoder and what befalls them."""

from collections.abc import Callable
from dataclasses import dataclass, field

from numpy.random import Generator

from bench.detection.camera import Camera
from bench.detection.encoding import Encoder
from bench.detection.optics import Lens, Light
from bench.detection.scenes import Footage, Scene, Size


@dataclass
class Script:
    """Events change its fields. What they set in `lens` and below is left out of the untouched picture."""

    rng: Generator
    scene: Scene
    others: list[Scene]  # of the same fold, to cut or turn to
    size: Size
    fps: float
    footage: Footage
    camera: Camera
    encoder: Encoder
    start: float
    end: float
    length: float
    rise: float = 0.0  # seconds in which the event comes on
    light: Callable[[Light, float], Light] = field(default=lambda light, _: light)
    gain: Callable[[float], float] = field(default=lambda _: 1.0)
    lens: Lens | None = None
    # Each of these applies from `start` to `end`. They are given the encoder and its usual kbit/s.
    upstream: Callable[[Encoder, float], Encoder] | None = None  # an earlier encoder, decoded again
    during: Callable[[Encoder, float], Encoder] | None = None

    def amount(self, t: float) -> float:
        """How far the event has come, from 0 to 1."""
        if not self.start <= t < self.end:
            return 0.0
        return min(1.0, (t - self.start + 1 / self.fps) / self.rise) if self.rise else 1.0

    def swell(self, t: float, seconds: float = 1.0) -> float:
        """From 0 to 1 and back again."""
        return max(0.0, min(1.0, (t - self.start) / seconds, (self.end - t) / seconds))

    def last(self, seconds: float) -> None:
        """Makes the event go on for this long, to the end of the video."""
        self.end = self.length = self.start + seconds

    def other_footage(self, *, still: bool = False) -> Footage:
        scene = self.others[self.rng.integers(len(self.others))]
        shot = scene.shots[self.rng.integers(len(scene.shots))]
        return scene.play(self.rng, self.size, shot=shot, still=still)
