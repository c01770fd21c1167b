"""From light to luma, as a camera does it: sensor noise, gamma, denoising, sharpening and a clock."""

import cv2
import numpy as np
from numpy.random import Generator

from bench.detection.optics import Light, as_light, log_uniform
from bench.detection.scenes import Luma, Size

_SLACK = 64  # pixels by which the stored noise is larger than the picture
_LINEAR = (np.arange(256, dtype=np.float32) / 255) ** 2  # a gamma of 2


def to_light(luma: Luma) -> Light:
    return as_light(cv2.LUT(luma, _LINEAR))


class Camera:
    """One model of camera, with settings drawn at random. A `plain` one passes finished video through."""

    def __init__(self, rng: Generator, size: Size, *, plain: bool = False) -> None:
        self._rng = rng
        # The deviation in grey levels at a gain of 1.
        self._noise = log_uniform(rng, 0.4, 3.5) * (not plain or rng.random() < 0.3)
        grain = rng.standard_normal((size[1] + _SLACK, size[0] + _SLACK), np.float32)
        grain = as_light(cv2.GaussianBlur(grain, (0, 0), rng.uniform(0.1, 0.8)))  # demosaicing
        self._grain = grain / grain.std()
        denoises = not plain and rng.random() < 0.7
        self._temporal, self._coring = rng.uniform(0, 0.75) * denoises, rng.uniform(0, 2) * denoises
        self._reach = rng.uniform(0.9, 1.8)
        self._sharpening = 0.0 if plain else max(0.0, rng.uniform(-0.4, 1.1))
        self._previous: Light | None = None
        self._captions = [self._caption(size) for _ in range(rng.choice([0, 1, 1, 2, 2, 3]))]

    def _caption(self, size: Size) -> tuple[str, tuple[int, int], float, int]:
        rng = self._rng
        scale = size[1] / 360 * rng.uniform(0.35, 0.9)
        text = str(
            rng.choice(["2026-03-01 Sun 12:{:02}:{:02}", "Camera 01", "GATE NORTH {:02}:{:02}", "TV 7"])
        )
        room = max(size[0] - int(len(text) * 17 * scale), 12)
        left = int(rng.choice([8, room, int(rng.integers(room))]))
        inset = int(size[1] * rng.uniform(0.015, 0.09))
        top = int(
            rng.choice([inset + 24 * scale, size[1] - inset, size[1] * rng.random()], p=[0.5, 0.44, 0.06])
        )
        return text, (left, top), scale, int(rng.integers(3))

    def shoot(self, light: Light, t: float, gain: float = 1.0) -> Luma:
        """`gain` multiplies the noise, as the amplifier does in poor light."""
        levels, deviation = self._levels(light), self._noise * gain
        if deviation:
            row, column = self._rng.integers(_SLACK, size=2)
            grain = self._grain[row : row + len(light), column : column + light.shape[1]]
            # Shot noise grows with the root of the light, so after a gamma of 2 it is even.
            levels = self._denoised(as_light(cv2.scaleAdd(grain, deviation, levels)), deviation)
        return self._finished(levels, t)

    def ideal(self, light: Light, t: float) -> Luma:
        """The same picture from a sensor without noise."""
        return self._finished(self._levels(light), t)

    def _levels(self, light: Light) -> Light:
        return as_light(cv2.sqrt(np.clip(light, 0, 1))) * np.float32(219)

    def _denoised(self, levels: Light, deviation: float) -> Light:
        if self._temporal and self._previous is not None:
            step = self._previous - levels
            levels = levels + step * (np.abs(step) < 3 * deviation) * np.float32(self._temporal)
        self._previous = levels
        if self._coring:
            faint = np.float32(self._coring * deviation)
            levels = levels - np.clip(levels - cv2.GaussianBlur(levels, (5, 5), self._reach), -faint, faint)
        return as_light(levels)

    def _finished(self, levels: Light, t: float) -> Luma:
        soft = cv2.GaussianBlur(levels, (5, 5), 1.1) if self._sharpening else levels
        luma = cv2.addWeighted(levels, 1 + self._sharpening, soft, -self._sharpening, 16, dtype=cv2.CV_8U)
        for text, origin, scale, style in self._captions:
            words, stroke = text.format(int(t) // 60 % 60, int(t) % 60), max(1, round(scale * 1.5))
            if style:  # outlined, or on a dark band
                cv2.putText(
                    luma, words, origin, 0, scale, 16, stroke + (2 if style == 1 else round(14 * scale))
                )
            cv2.putText(luma, words, origin, 0, scale, 235, stroke)
        return np.asarray(luma, np.uint8)
