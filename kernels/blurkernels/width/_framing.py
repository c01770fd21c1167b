"""Cuts a picture down to what is judged: a screen's worth of pixels, inside any bars."""

import math

import cv2
import numpy as np

from blurkernels._luma import Luma

SMALLEST_SIDE = 32
_MOST_PIXELS = 1920 * 1080
_WIDEST_BAR = 0.36  # of the side; upright 9:16 video in a 16:9 frame leaves 0.34
_BAR_TOLERANCE = 3  # grey levels
_BORDER = 3  # pixels over which scaling and coding smear a bar's edge


def shrunk(luma: Luma) -> Luma:
    """The picture at no more than the area of 1920×1080, as finer detail is not seen on a screen."""
    if luma.size <= _MOST_PIXELS:
        return luma
    factor = math.sqrt(_MOST_PIXELS / luma.size)
    height, width = (math.ceil(side * factor) for side in luma.shape)
    return np.asarray(cv2.resize(luma, (width, height), interpolation=cv2.INTER_AREA), np.uint8)


def without_bars(luma: Luma) -> Luma:
    """The picture inside its letterbox or pillarbox, whose edge is sharp however soft the picture is."""
    for _ in range(2):
        inside = luma[_bar_height(luma) : len(luma) - _bar_height(luma[::-1])]
        luma = (inside if len(inside) >= SMALLEST_SIDE else luma).T
    return luma


def _bar_height(luma: Luma) -> int:
    """How many rows at the top belong to a bar. A bar may hold a subtitle or a logo."""
    tone = int(np.median(luma[0]))
    plain = ((luma >= tone - _BAR_TOLERANCE) & (luma <= tone + _BAR_TOLERANCE)).mean(axis=1)
    reach = int(len(luma) * _WIDEST_BAR)
    if plain[reach : len(luma) - reach].mean() > 0.5:  # the tone is the picture's own, as paper is
        return 0
    # A bar ends all along one row, which a plain sky or wall does not.
    ends = np.flatnonzero((plain[:reach] > 0.9) & (plain[_BORDER : reach + _BORDER] < 0.5))
    return int(ends[-1]) + 1 + _BORDER if ends.size else 0
