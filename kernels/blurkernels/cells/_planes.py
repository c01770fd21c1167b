"""Turns the sums of cells into the logarithms that the detector compares, less the sensor's noise."""

import math
from typing import Any

import numpy as np
from numba import types

from blurkernels._kernel import kernel
from blurkernels.cells._pooling import GRID, Grid, Mask, Sum
from blurkernels.cells._quantiles import BINS, FLAGS, ROW, quantiles


class Plane:
    """What is kept for each cell, all as natural logarithms."""

    DETAIL, DETAIL_2 = 0, 1  # Haar energy at the first two scales, less the sensor's noise
    FINE, FINE_2, MEDIUM, COARSE = 2, 3, 4, 5  # Haar energy at scales 1, 2, 3, and 4 with 5
    REBLUR, VARIATION = 6, 7  # the re-blur metric, and the variation that it is a share of
    SLOPE_WIDTH, SLOPE_COUNT = 8, 9  # NR-BBD, and how many macroblock boundaries it measured
    FLAT = 10  # the share of 8×8 blocks that are flat
    BRIGHTNESS = 11
    COUNT = 12


# The same for kernels, which cannot read a class.
DETAIL, DETAIL_2, FINE, FINE_2, MEDIUM, COARSE, REBLUR, VARIATION = range(8)
SLOPE_WIDTH, SLOPE_COUNT, FLAT, BRIGHTNESS, COUNT = range(8, 13)
PLANE_NAMES = (
    *("haar_detail", "haar_detail_2", "haar_fine", "haar_fine_2", "haar_medium", "haar_coarse"),
    *("reblur", "reblur_variation", "bbd", "bbd_count", "flat", "brightness"),
)
SCALES = np.array([DETAIL, DETAIL_2, MEDIUM, COARSE])

_PLAINEST = np.array([0.2], np.float32)  # the plainest fifth of a picture shows its noise
_BURNT_OUT = 0.1  # energy of a bar or a white sky, which show no noise
_LOUDEST_NOISE = 600.0  # a deviation of about 8 grey levels
_NOISE_AT_SCALE_2 = 0.6  # of its energy at the first scale
_CALMEST_1, _CALMEST_3 = Sum.CALMEST_1, Sum.CALMEST_3
_SUMS = np.array(
    [
        *(Sum.HAAR_1, Sum.HAAR_2, Sum.HAAR_1, Sum.HAAR_2, Sum.HAAR_3, Sum.HAAR_COARSE),
        *(Sum.SURVIVING, Sum.VARIATION, Sum.SLOPE_WIDTH, Sum.SLOPE_COUNT, Sum.FLAT, Sum.BRIGHTNESS),
    ]
)
# Added before each logarithm: about what 8-bit rounding leaves in a smooth picture.
_FLOORS = np.array([1, 1, 1, 1, 1, 1, 0.1, 0.2, 4, 0.5, 0.1, 4], np.float32)


def check_grids(shape: tuple[int, ...], *arrays: Grid | Mask) -> None:
    """Kernels do not check their bounds."""
    for array in arrays:
        if array.shape[-2:] != shape:
            raise ValueError("the arrays are of different grids")


def planes_of(sums: Grid, watched: Mask, black: float, least_noise: float) -> tuple[Grid, float]:
    """Each `Plane` by cell, and the noise's energy at the first scale. `black` is the level of no light."""
    check_grids(watched.shape, sums)
    planes = np.empty((COUNT, *watched.shape), np.float32)
    noise = _planes.run(
        sums.reshape(Sum.COUNT, -1),
        watched.ravel(),
        black,
        least_noise,
        np.empty(BINS + 2, np.float32),
        planes.reshape(COUNT, -1),
    )
    return planes, noise


@kernel(GRID, FLAGS, types.float32, types.float64, ROW, GRID)
def _planes(sums: Any, watched: Any, black: Any, least_noise: float, scratch: Any, planes: Any) -> float:
    shows_noise, found = planes[0], scratch[BINS:]
    for cell in range(len(watched)):
        shows_noise[cell] = watched[cell] and sums[_CALMEST_1, cell] > _BURNT_OUT
    # Sensor noise is far stronger at the finest scale than at the third, and texture is not.
    excess = 0.0
    for plane, factor in ((_CALMEST_1, 1.4), (_CALMEST_3, -2.8)):
        quantiles(sums[plane], shows_noise, _PLAINEST, scratch, found)
        excess += factor * found[0]
    noise = max(least_noise, min(excess, _LOUDEST_NOISE) if excess > 0 else 0.0)
    for plane in range(COUNT):
        taken, floor = black * np.float32(plane == BRIGHTNESS), _FLOORS[plane]
        if plane < FINE:
            taken = np.float32(noise if plane == DETAIL else noise * _NOISE_AT_SCALE_2)
            floor += np.float32(noise / 8)  # what is left of it, as it varies from cell to cell
        for cell in range(len(watched)):
            planes[plane, cell] = math.log(max(sums[_SUMS[plane], cell] - taken, np.float32(0)) + floor)
    for cell in range(len(watched)):
        planes[REBLUR, cell] -= planes[VARIATION, cell]
        planes[SLOPE_WIDTH, cell] -= planes[SLOPE_COUNT, cell]
    return noise
