"""A street as a slightly swaying camera sees it, at any size."""

import math

import cv2
import numpy as np

from blurwatch.demo.canvas import Image
from blurwatch.demo.street import HEIGHT, paint_street
from blurwatch.demo.traffic import Mover, make_traffic

LOOP = 16.0  # seconds after which the scene repeats without a seam

_MARGIN = 24  # units of street beyond each edge of the picture, for the camera to sway into
_OFFSTAGE = 360  # units that the longest car needs to leave the picture
_GRAIN = 1.5  # sensor noise, in grey levels
_GRAIN_SLACK = 64
# The backdrop is kept finer than the picture, so that each frame samples it at every sub-pixel phase.
# At equal sizes the whole picture would pulse between sharp and soft as the camera moved.
_FINENESS = 1.3


class Scene:
    """Draws the street. The same size, seed and time always give the same picture."""

    def __init__(self, width: int, height: int, seed: int = 0) -> None:
        rng = np.random.default_rng(seed)
        self._size = (width, height)
        self._seed = seed
        self._scale = height / (HEIGHT - 2 * _MARGIN)
        self._street_width = width / self._scale + 2 * _MARGIN
        fine = self._scale * _FINENESS
        street = paint_street(self._street_width, max(fine, 1.0), rng)
        size = round(self._street_width * fine), round(HEIGHT * fine)
        self._backdrop = cv2.resize(street.pixels, size, interpolation=cv2.INTER_AREA)
        self._movers = make_traffic(self._scale, rng)
        grain = rng.normal(0, _GRAIN, (height + _GRAIN_SLACK, width + _GRAIN_SLACK, 1))
        self._grain = grain.round().astype(np.int8).repeat(3, axis=2)

    def draw(self, t: float, defocus: float = 0.0) -> Image:
        """RGB at `t` seconds. `defocus` is the sigma of the lens's blur, as a share of the height."""
        turn = 2 * math.pi * t / LOOP
        left, top = _MARGIN * (1 + 0.8 * math.sin(turn)), _MARGIN * (1 + 0.25 * math.sin(2 * turn + 1))
        view = np.array([[1, 0, left * self._scale], [0, 1, top * self._scale]]) * _FINENESS
        picture = cv2.warpAffine(
            self._backdrop, view, self._size, flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        )
        for mover in self._movers:
            self._place(picture, mover, t, left, top)
        picture = cv2.cvtColor(picture, cv2.COLOR_RGBA2RGB)
        if defocus > 0:
            picture = cv2.GaussianBlur(picture, (0, 0), defocus * len(picture))
        row, column = np.random.default_rng([self._seed, round(t * 1000)]).integers(_GRAIN_SLACK, size=2)
        grain = self._grain[row : row + self._size[1], column : column + self._size[0]]
        return cv2.add(picture, grain, dtype=cv2.CV_8U)

    def _place(self, picture: Image, mover: Mover, t: float, left: float, top: float) -> None:
        sprite = mover.poses[int(t * 15) % len(mover.poses)]
        along = (mover.start + mover.laps * t / LOOP) % 1
        x = round((along * (self._street_width + _OFFSTAGE) - _OFFSTAGE - left) * self._scale)
        y = round((mover.ground - top) * self._scale) - len(sprite)
        behind = picture[y : y + len(sprite), max(0, x) : max(0, x + sprite.shape[1])]
        if behind.size:
            sprite = sprite[: len(behind), max(0, -x) : max(0, -x) + behind.shape[1]]
            clear = cv2.cvtColor(255 - sprite[..., 3], cv2.COLOR_GRAY2RGBA)
            behind[...] = cv2.add(sprite, cv2.multiply(behind, clear, scale=1 / 255))
