"""Measures the width of the steepest edge in each cell of a grid.

Smoothing flattens a sharp edge more than a soft one. So the ratio of an edge's slopes under two smoothings
gives its width, and its contrast cancels.
"""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from blurkernels._luma import Luma

Plane = NDArray[np.float32]

_CELLS = 32  # along the picture's short side
_SMALLEST_CELL = 2  # pixels
_NARROWEST, WIDEST = 0.5, 32.0
_SCALES = 0.8 * 2 ** np.arange(5, dtype=np.float32)  # of the smoothing, as standard deviations
_DIFFERENCE_VARIANCE = 1 / 3  # the blur that a central difference adds by itself

_PLAIN_SHARE = 0.2  # of the cells are taken to hold only noise
_LEAST_NOISE = 0.08  # what 8 bits leave in even a clean picture
_MOST_NOISE = 6.0  # rougher than this all over is a texture
_BLACK, _WHITE = 17, 234  # video clips at 16 and 235
_NOISE_FALL = 3.0  # from scale to scale: 4 for white noise, and nearer 2 for coarse grain
_NOISE_SLOPE = 2.5  # the steepest slope that noise makes in a cell, in units of `_noise`

_LEAST_SIGNAL = 5.0  # in the same units
_LEAST_STEP = 0.25  # of the picture's range; JPEG's blocks and banding are lower
_LEAST_RATIO = 1.25  # below it, the edge is too wide for this pair of scales to tell


class Cells(NamedTuple):
    widths: Plane  # infinite where there is no edge
    tones: Plane  # the mean luma


def measure_cells(luma: Luma, short_side: int) -> Cells:
    """The edge width and tone of each cell. `short_side` sets the cells' size."""
    size = max(_SMALLEST_CELL, round(short_side / _CELLS))
    plane = np.ascontiguousarray(luma, np.float32)
    smooth = np.asarray(cv2.GaussianBlur(plane, (0, 0), float(_SCALES[0])), np.float32)
    slopes = _steepest_slopes(smooth, size)
    tones = _cell_means(plane, size)
    noise = _noise(smooth, size, tones, slopes[2]) / _NOISE_FALL ** np.arange(len(_SCALES))[:, None, None]
    scales = _SCALES[:-1, None, None]

    signal = np.sqrt(np.maximum(slopes**2 - (_NOISE_SLOPE * noise) ** 2, 1e-9))
    ratio = signal[:-1] / signal[1:]
    # A thin line's slope is inversely proportional to the variance of all the blur upon it.
    variance = 3 * scales**2 / np.maximum(ratio - 1, 1e-3)
    own_variance = np.maximum(variance - scales**2 - _DIFFERENCE_VARIANCE, 0)
    widths = np.minimum(np.sqrt(own_variance + _NARROWEST**2), WIDEST)
    # An edge that shows only under smoothing cannot be known to be narrower than that smoothing.
    widths[1:] = np.maximum(widths[1:], scales[1:])

    darkest, brightest = np.quantile(tones, (0.03, 0.97))
    step = slopes[:-1] * np.sqrt(2 * np.pi * (variance - own_variance / 2))
    usable = (slopes[:-1] > _LEAST_SIGNAL * noise[:-1]) & (step > _LEAST_STEP * (brightest - darkest))
    usable[:-1] &= ratio[:-1] > _LEAST_RATIO  # the last pair takes all that is wider
    # A slope that smoothing makes steeper has spread from an edge in another cell.
    usable &= np.logical_and.accumulate(slopes[:-1] > 0.95 * slopes[1:])
    finest = np.take_along_axis(widths, usable.argmax(axis=0)[None], axis=0)[0]
    # The rim is left out, as sensors and scanners often leave a hard line there.
    return Cells(
        np.where(usable.any(axis=0), finest, np.inf).astype(np.float32)[1:-1, 1:-1], tones[1:-1, 1:-1]
    )


def _steepest_slopes(smooth: Plane, size: int) -> Plane:
    """The largest gradient in each cell, at each scale. `smooth` is the picture at the first."""
    rows, columns = (np.arange(side // size) * size + size // 2 for side in smooth.shape)
    slopes, stride = [], 1
    for place, scale in enumerate(_SCALES):
        if place:
            if scale / stride > 4:  # smooth enough by now to lose nothing at half the size
                smooth, stride = smooth[::2, ::2], stride * 2
            further = float(np.sqrt(scale**2 - _SCALES[place - 1] ** 2))
            smooth = np.asarray(cv2.GaussianBlur(smooth, (0, 0), further / stride))
        slope = cv2.magnitude(cv2.Sobel(smooth, -1, 1, 0, ksize=1), cv2.Sobel(smooth, -1, 0, 1, ksize=1))
        reach = (size + 2) // stride | 1  # cells overlap a little, so that an edge between two is in both
        steepest = cv2.dilate(slope, np.ones((reach, reach), np.uint8))
        slopes.append(steepest[np.ix_(rows // stride, columns // stride)] / (2 * stride))
    return np.array(slopes, np.float32)


def _noise(smooth: Plane, size: int, tones: Plane, coarse_slopes: Plane) -> float:
    """The mean absolute Laplacian where the scene is plainest."""
    roughness = _cell_means(np.abs(cv2.Laplacian(smooth, -1)), size)
    clipped = (roughness < _LEAST_NOISE) & ((tones < _BLACK) | (tones > _WHITE))  # these hide their noise
    if clipped.mean() > 1 - _PLAIN_SHARE:  # ink on paper: all that is left is the edges themselves
        return _LEAST_NOISE
    plain = ~clipped & (coarse_slopes <= np.quantile(coarse_slopes[~clipped], _PLAIN_SHARE))
    return float(roughness[plain].mean().clip(_LEAST_NOISE, _MOST_NOISE))


def _cell_means(plane: Plane, size: int) -> Plane:
    rows, columns = (side // size for side in plane.shape)
    whole = plane[: rows * size, : columns * size]
    return np.asarray(cv2.resize(whole, (columns, rows), interpolation=cv2.INTER_AREA))
