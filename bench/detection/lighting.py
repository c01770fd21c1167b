"""What light and weather do to a scene. None of it is a fault."""

import math

import cv2
import numpy as np
from numpy.random import Generator

from bench.detection.optics import Light, as_light, field, gaussian, log_uniform, mix, streak
from bench.detection.scenes import Size

DAY = 86_400.0


def shifted(light: Light, x: float, y: float, turn: float = 0.0, zoom: float = 1.0) -> Light:
    height, width = light.shape
    move = cv2.getRotationMatrix2D((width / 2, height / 2), turn, zoom)
    move[:, 2] += np.array([x, y])
    if turn == 0 and zoom == 1:
        move = move.round()  # or the interpolation would soften it
    return as_light(
        cv2.warpAffine(light, move, (width, height), flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)
    )


def _glow(size: Size, x: float, y: float, radius: float) -> Light:
    across = np.exp(-(((np.arange(size[0], dtype=np.float32) / size[0] - x) / radius) ** 2))
    down = np.exp(-(((np.arange(size[1], dtype=np.float32) / size[1] - y) / radius * size[1] / size[0]) ** 2))
    return as_light(np.outer(down, across))


class Infrared:
    """The scene by the camera's own lamp: bright in the middle, with other reflectances and lights."""

    def __init__(self, rng: Generator, size: Size) -> None:
        beam = _glow(size, rng.uniform(0.35, 0.65), rng.uniform(0.45, 0.9), rng.uniform(0.3, 0.9))
        self._beam = as_light((beam + rng.uniform(0.02, 0.2)) * np.exp(0.35 * field(rng, size, 9)))
        self._flattening, self._level = rng.uniform(0, 0.8), log_uniform(rng, 0.03, 0.25)
        self._lamps = np.zeros(size[::-1], np.float32)
        for _ in range(rng.integers(6)):
            x, y = rng.random(), rng.uniform(0, 0.5)
            self._lamps += 2 * _glow(size, x, y, 0.006) + 0.08 * _glow(size, x, y, 0.04)
        self.gain = log_uniform(rng, 1.2, 4)

    def __call__(self, light: Light) -> Light:
        lit = (
            mix(light, as_light(cv2.sqrt(np.maximum(light, 0))) * np.float32(0.5), self._flattening)
            * self._beam
        )
        return as_light(lit * np.float32(self._level / (lit.mean() + 1e-4)) + self._lamps)


class Shadows:
    def __init__(self, rng: Generator, size: Size) -> None:
        bumps = field(rng, size, int(rng.integers(4, 10))) + 0.3 * field(rng, size, 40)
        self._shade = as_light(np.clip((bumps - rng.uniform(0.2, 0.9)) * log_uniform(rng, 3, 25), 0, 1))

    def __call__(self, light: Light, depth: float, travelled: float = 0.0) -> Light:
        shade = np.roll(self._shade, round(travelled * light.shape[1]), axis=1)
        return as_light(light * (1 - shade * np.float32(depth)))


def overcast(light: Light, amount: float) -> Light:
    """Diffuse light takes the depth out of shadows, so contrast falls at every scale."""
    return mix(light, as_light(cv2.sqrt(np.maximum(light, 0))) * np.float32(math.sqrt(light.mean())), amount)


def headlights(rng: Generator, light: Light, x: float, y: float) -> Light:
    size = light.shape[1], light.shape[0]
    lamps = _glow(size, x - 0.025, y, 0.012) + _glow(size, x + 0.025, y, 0.012)
    beam = 1 + 4 * _glow(size, x, y + 0.15, 0.25)
    return as_light(light * beam + 3 * lamps + np.float32(rng.uniform(0.05, 0.3)) * _glow(size, x, y, 0.12))


class Day:
    """Twenty-four hours from a random hour, with the exposure that a camera would choose."""

    def __init__(self, rng: Generator, size: Size) -> None:
        self._rng, self._start = rng, rng.uniform(0, DAY)
        self._shadows, self._infrared = (
            Shadows(rng, size),
            Infrared(rng, size) if rng.random() < 0.75 else None,
        )
        self._darkest, self._most_gain = log_uniform(rng, 0.08, 0.4), log_uniform(rng, 2, 5)
        self._clouds, self._wind, self._rain = (rng.standard_normal(knots) for knots in (200, 30, 14))

    def _weather(self, knots: np.ndarray, t: float) -> float:
        return float(np.interp(t / DAY * (len(knots) - 1), np.arange(len(knots)), knots))

    def _sun(self, t: float) -> float:
        """The sine of its height, near enough."""
        return -math.cos(2 * math.pi * (t + self._start) / DAY)

    def _dusk(self, t: float) -> float:
        """From 0 in daylight to 1 at night, over about 50 minutes."""
        return min(max((0.1 - self._sun(t)) / 0.22, 0), 1)

    def gain(self, t: float) -> float:
        dusk = self._dusk(t)
        return (
            self._infrared.gain
            if self._infrared and dusk > 0.8
            else float(self._most_gain ** min(dusk * 1.5, 1))
        )

    def light(self, light: Light, t: float) -> Light:
        rng, dusk, level = self._rng, self._dusk(t), float(light.mean())
        rain = min(max(self._weather(self._rain, t) - 0.7, 0) * 2, 1)
        sunshine = min(max(0.5 + self._weather(self._clouds, t), 0), 1) * (1 - rain) * (dusk == 0)
        light = self._shadows(overcast(light, 0.4 * (1 - sunshine)), 0.65 * sunshine, t / DAY * 1.5)
        light = light * np.float32((level / (light.mean() + 1e-4)) ** 0.8)
        if self._infrared and dusk > 0.8:
            light = self._infrared(light)
        elif dusk > 0.4:  # the gain has run out
            light = light * np.float32(self._darkest ** ((dusk - 0.4) / 0.6))
        if rain:
            falling = (rng.random(light.shape, np.float32) < 0.002 * rain).astype(np.float32)
            light = mix(light, gaussian(light, 40), 0.15 * rain) + streak(falling, 15, down=True)
        if dusk > 0.6 and rng.random() < 0.06:
            light = headlights(rng, light, rng.random(), rng.uniform(0.4, 0.9))
        if (wind := self._weather(self._wind, t) - 0.4) > 0:
            light = shifted(light, *rng.normal(0, wind * len(light) / 200, 2).tolist())
        return as_light(light)
