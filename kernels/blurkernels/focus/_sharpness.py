"""The S3 sharpness map of Vu, Phan and Chandler (2012), at the picture's full resolution."""

from typing import Any

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from blurkernels._luma import Luma
from blurkernels.focus._maps import Map, resized
from blurkernels.focus._spectra import BLOCK, CELL, MARGIN, RINGS, radial_spectra

_LUMINANCE = ((0.7656 + 0.0364 * np.arange(256)) ** 2.2).astype(np.float32)
_LEAST_RANGE, _LEAST_MEAN = 5, 2

_LOG_FREQUENCY = np.log(np.arange(1, RINGS + 1))
_CENTRED = _LOG_FREQUENCY - _LOG_FREQUENCY.mean()
_SLOPE_WEIGHTS = (_CENTRED / np.sum(_CENTRED**2)).astype(np.float32)


def sharpness_map(luma: Luma) -> Map:
    """The S3 map: one value an 8×8 cell. Cells and blocks that overhang see the picture mirrored."""
    padded = np.pad(luma, [(MARGIN, MARGIN + -side % CELL) for side in luma.shape], "symmetric")
    spectral = _spectral(luma) * _has_contrast(padded)
    return np.asarray(np.sqrt(spectral * _spatial(padded[MARGIN:-MARGIN, MARGIN:-MARGIN])), np.float32)


def _spectral(luma: Luma) -> Map:
    """S1: near 1 where the spectrum falls slowly with frequency."""
    log_magnitude = np.log(np.maximum(radial_spectra(luma), 1e-6))
    falloff = -np.einsum("yrx,r->yx", log_magnitude, _SLOPE_WEIGHTS)
    return np.asarray(1 / (1 + np.exp(3 * (falloff - 2))), np.float32)


def _has_contrast(padded: Luma) -> NDArray[np.bool_]:
    def over_blocks(combine: np.ufunc, cells: NDArray[Any]) -> Any:
        for axis in (0, 1):
            cells = combine.reduce(np.moveaxis(sliding_window_view(cells, BLOCK // CELL, axis), -1, 0).copy())
        return cells

    darkest, brightest = (over_blocks(pick, _over_cells(pick, padded)) for pick in (np.minimum, np.maximum))
    cell_means = resized(cv2.LUT(padded, _LUMINANCE), (padded.shape[0] // CELL, padded.shape[1] // CELL))
    mean = over_blocks(np.add, cell_means) / (BLOCK // CELL) ** 2
    return np.asarray((_LUMINANCE[brightest] - _LUMINANCE[darkest] > _LEAST_RANGE) & (mean > _LEAST_MEAN))


def _spatial(luma: Luma) -> Map:
    """S2: the largest total variation of any 2×2 window in the cell."""
    a, b, c, d = luma[:-1, :-1], luma[:-1, 1:], luma[1:, :-1], luma[1:, 1:]
    variation = np.zeros(luma.shape, np.uint16)
    for pair in ((a, b), (a, c), (a, d), (b, c), (b, d), (c, d)):
        variation[:-1, :-1] += cv2.absdiff(*pair).astype(np.uint16)
    variation[CELL - 1 :: CELL] = variation[:, CELL - 1 :: CELL] = 0  # these windows straddle two cells
    return _over_cells(np.maximum, variation).astype(np.float32) / np.float32(4 * 255)


def _over_cells(combine: np.ufunc, plane: NDArray[Any]) -> NDArray[Any]:
    for _ in range(2):  # NumPy reduces whole rows much faster than short runs within a row
        plane = combine.reduce(plane.reshape(-1, CELL, plane.shape[1]), axis=1).T.copy()
    return plane
