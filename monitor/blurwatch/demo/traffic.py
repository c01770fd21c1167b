"""What moves in the scene: cars on the road and people on the pavement."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from blurwatch.demo.canvas import Canvas, Colour, Image, mix, shade

_COLOURS = [(178, 36, 40), (226, 228, 230), (36, 78, 140), (226, 172, 44), (58, 110, 96), (70, 74, 84)]
_DARK = (24, 24, 28)
_OVERSAMPLING = 3


@dataclass(frozen=True, slots=True)
class Mover:
    poses: list[Image]  # RGBA, premultiplied; shown in turn
    ground: float  # the height in the scene on which it stands
    start: float  # its place on the way across, from 0 to 1
    laps: int  # crossings in one loop of the scene; negative is leftwards


def make_traffic(scale: float, rng: Generator) -> list[Mover]:
    """Makes the people and cars, from the farthest to the nearest."""
    movers = []
    for number in range(5):
        coat, laps = mix(_COLOURS[number], _DARK, 0.25), (-1) ** number
        poses = [_walker(scale * _OVERSAMPLING, coat, math.sin(step * math.pi / 6)) for step in range(12)]
        movers.append(Mover([_sprite(pose, laps) for pose in poses], 754 + 2 * number, rng.random(), laps))
    colours = iter(rng.permutation(_COLOURS).tolist())
    for ground, size, laps in ((852, 1.0, -2), (956, 1.25, 3)):
        for start in (rng.uniform(0.05, 0.3), rng.uniform(0.55, 0.8)):
            car = _car(scale * size * _OVERSAMPLING, next(colours), rng.uniform(24, 74))
            movers.append(Mover([_sprite(car, laps)], ground, start, laps))
    return movers


def _sprite(canvas: Canvas, direction: int) -> Image:
    size = [max(1, side // _OVERSAMPLING) for side in canvas.pixels.shape[1::-1]]
    sprite = cv2.resize(canvas.pixels, size, interpolation=cv2.INTER_AREA)
    return np.ascontiguousarray(sprite[:, :: 1 if direction > 0 else -1])


def _car(scale: float, paint: Colour, rear: float) -> Canvas:
    canvas = Canvas(280, 104, scale)
    canvas.polygon([(2, 98), (20, 84), (262, 84), (278, 98), (250, 103), (30, 103)], (42, 43, 48))
    cabin = [(rear - 14, 40), (rear + 10, 9), (rear + 30, 4), (156, 4), (174, 9), (208, 40)]
    canvas.polygon(cabin, shade(paint, 1.1))
    canvas.polygon([(rear, 38), (rear + 18, 13), (168, 12), (195, 38)], (44, 60, 76))
    canvas.polygon([(140, 13), (156, 13), (142, 38), (126, 38)], (96, 120, 142))
    canvas.box(118, 10, 6, 30, _DARK)
    canvas.polygon([(8, 46), (16, 38), (208, 38), (258, 47), (272, 58), (272, 84), (8, 84)], paint)
    for band in range(6):
        canvas.darken(0, 54 + 5 * band, 280, 30 - 5 * band, 0.94)
    canvas.line([(14, 48), (250, 51)], 1.5, mix(paint, (255, 255, 255), 0.45))
    for seam in (121, 192):
        canvas.line([(seam, 40), (seam, 80)], 0.8, shade(paint, 0.45))
        canvas.box(seam - 62 if seam > 150 else seam - 46, 53, 13, 3, (210, 212, 216))
    canvas.polygon([(250, 50), (262, 52), (270, 60), (252, 59)], (250, 246, 220))
    canvas.box(8, 47, 12, 10, (190, 24, 24))
    for x in (60, 220):
        canvas.disc(x, 79, 22, _DARK)
        canvas.disc(x, 79, 13, (176, 180, 186))
        canvas.disc(x, 79, 9, (122, 126, 132))
        canvas.disc(x, 79, 3, _DARK)
    return canvas


def _walker(scale: float, coat: Colour, stride: float) -> Canvas:
    canvas = Canvas(56, 100, scale)
    for swing, cloth in ((-stride, (30, 34, 46)), (stride, (46, 54, 76))):
        foot = 28 + 18 * swing
        canvas.line([(28, 54), (31 + 10 * swing, 75), (foot, 95), (foot + 4, 96)], 7, cloth)
    canvas.line([(29, 26), (28, 52)], 15, coat)
    canvas.line([(29, 25), (27 - 7 * stride, 42), (31 - 13 * stride, 55)], 5, shade(coat, 0.72))
    canvas.disc(29, 9, 7.5, (58, 42, 32))
    canvas.disc(31.5, 12, 5.8, (204, 158, 128))
    return canvas
