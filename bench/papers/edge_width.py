"""The baseline of both Liu papers: the mean width of vertical Sobel edges, after Marziliano."""

import math

import cv2
import numpy as np

from blurkernels._luma import Luma


def edge_width(luma: Luma, over_equal: bool = False) -> float:
    """An edge is a peak along its row, with over four times the mean squared derivative."""
    derivative = cv2.Sobel(luma, cv2.CV_32F, 1, 0, borderType=cv2.BORDER_REPLICATE)
    power = derivative**2
    is_edge = (power > 4 * power.mean()) & (power > np.roll(power, 1, 1)) & (power >= np.roll(power, -1, 1))
    steps = np.diff(luma.astype(np.int16), append=0)  # steps[y, x] leads from x to x + 1
    widths = []
    for sign in (1, -1):
        stops = sign * steps < (0 if over_equal else 1)
        stops[:, -1] = True
        ends = np.concatenate([[-1], np.flatnonzero(stops)])
        ahead = np.searchsorted(ends, np.flatnonzero(is_edge & (sign * derivative > 0)))
        widths.append(ends[ahead] - ends[ahead - 1] - 1)
    return float(np.concatenate(widths).mean()) if is_edge.any() else math.nan
