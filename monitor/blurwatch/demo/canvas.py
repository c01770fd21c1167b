"""A painting surface whose coordinates do not depend on its size in pixels."""

from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

Colour = Sequence[float]  # red, green and blue from 0 to 255
Point = tuple[float, float]
Image = NDArray[Any]

_SHIFT = 4  # fractional bits in OpenCV's coordinates


def shade(colour: Colour, factor: float) -> Colour:
    return [min(255.0, channel * factor) for channel in colour]


def mix(first: Colour, second: Colour, share: float) -> Colour:
    return [a + (b - a) * share for a, b in zip(first, second, strict=True)]


class Canvas:
    """RGBA pixels, transparent at first. `scale` is pixels to a unit."""

    def __init__(self, width: float, height: float, scale: float) -> None:
        self.width = width
        self.scale = scale
        self.pixels: Image = np.zeros((max(1, round(height * scale)), max(1, round(width * scale)), 4), "u1")

    def polygon(self, points: Sequence[Point], colour: Colour) -> None:
        cv2.fillPoly(self.pixels, [self._fixed(points)], (*colour, 255), cv2.LINE_AA, _SHIFT)

    def box(self, x: float, y: float, width: float, height: float, colour: Colour) -> None:
        left, top, right, bottom = (max(0, round(v * self.scale)) for v in (x, y, x + width, y + height))
        self.pixels[top:bottom, left:right] = (*colour, 255)

    def disc(self, x: float, y: float, radius: float, colour: Colour) -> None:
        column, row, size = self._fixed([x, y, radius]).tolist()
        cv2.circle(self.pixels, (column, row), size, (*colour, 255), cv2.FILLED, cv2.LINE_AA, _SHIFT)

    def line(self, points: Sequence[Point], thickness: float, colour: Colour) -> None:
        pen = max(1, round(thickness * self.scale))
        cv2.polylines(self.pixels, [self._fixed(points)], False, (*colour, 255), pen, cv2.LINE_AA, _SHIFT)

    def label(self, words: str, x: float, baseline: float, height: float, colour: Colour) -> None:
        """Draws text centred on `x`."""
        font, pen = cv2.FONT_HERSHEY_DUPLEX, max(1, round(height * self.scale / 9))
        size = cv2.getFontScaleFromHeight(font, max(2, round(height * self.scale)), pen)
        (width, _), _ = cv2.getTextSize(words, font, size, pen)
        origin = round(x * self.scale - width / 2), round(baseline * self.scale)
        solid = np.ascontiguousarray(self.pixels[: origin[1] + 2 * pen, :, :3])
        cv2.putText(solid, words, origin, font, size, tuple(colour), pen, cv2.LINE_AA)
        self.pixels[: len(solid), :, :3] = solid

    def darken(self, x: float, y: float, width: float, height: float, factor: float) -> None:
        left, top, right, bottom = (max(0, round(v * self.scale)) for v in (x, y, x + width, y + height))
        patch = self.pixels[top:bottom, left:right, :3]
        patch[...] = patch * factor

    def _fixed(self, units: Any) -> NDArray[np.int32]:
        return np.asarray(np.multiply(units, self.scale * (1 << _SHIFT)).round(), np.int32)


def fractal_noise(rng: np.random.Generator, shape: Sequence[int], cells: Sequence[int], gain: float) -> Image:
    """Detail at every scale from `cells` down to a pixel, each octave `gain` times the last; variance 1."""
    rows, columns = cells
    noise: Image = rng.standard_normal((rows, columns), np.float32)
    weight = 1.0
    while rows < shape[0] or columns < shape[1]:
        rows, columns, weight = min(2 * rows, shape[0]), min(2 * columns, shape[1]), weight * gain
        noise = cv2.resize(noise, (columns, rows), interpolation=cv2.INTER_CUBIC)
        noise = noise + weight * rng.standard_normal((rows, columns), np.float32)
    noise = cv2.resize(noise, (shape[1], shape[0]))
    return np.asarray((noise - noise.mean()) / noise.std())
