"""A reference implementation of each kernel: slow, close to the papers, and sharing no arithmetic."""

import math
from collections.abc import Iterator
from typing import Any, TypeAlias

import cv2
import numpy as np
import pywt
from numpy.typing import NDArray

from blurkernels._luma import TILE, Luma, check_luma, tile_grid
from blurkernels._measure import Tiles

__all__ = ["bbd", "edge_features", "haar", "haar_energies", "reblur", "reblur_directions", "tiles"]

_Plane: TypeAlias = NDArray[Any]


def reblur(luma: Luma) -> float:
    """The reference for `blurkernels.reblur`."""
    return max((blur for blur in reblur_directions(luma) if not math.isnan(blur)), default=math.nan)


def reblur_directions(luma: Luma) -> tuple[float, float]:
    """The reference for `blurkernels.reblur_directions`."""
    check_luma(luma)
    horizontal, vertical = (
        float(surviving.sum() / variation.sum()) if variation.any() else math.nan
        for variation, surviving in _variations(luma)
    )
    return horizontal, vertical


def bbd(luma: Luma) -> float:
    """The reference for `blurkernels.bbd`."""
    check_luma(luma)
    means = [widths[widths > 0].mean() for widths in _local_widths(luma) if widths.any()]
    return float(np.mean(means)) if means else math.nan


def haar(luma: Luma) -> float:
    """The reference for `blurkernels.haar`."""
    return float(sum(2**scale * share for scale, share in enumerate(haar_energies(luma))))


def haar_energies(luma: Luma) -> tuple[float, ...]:
    """The reference for `blurkernels.haar_energies`."""
    check_luma(luma)
    energies = [
        float(squares.mean()) / 4**scale if squares.size else 0.0 for scale, squares in _details(luma)
    ]
    total = sum(energies)
    # Rounding in the transform leaves about 1e-25 where there is nothing; one grey level leaves far more.
    return tuple(energy / total if total > 1e-18 else math.nan for energy in energies)


def edge_features(luma: Luma) -> NDArray[np.float64]:
    """The reference for the 11 percentiles that `blurkernels.edge_blur` gives to its network."""
    check_luma(luma)
    inner = np.s_[4:-4, 4:-4]
    magnitudes = sum(derivative[inner] ** 2 for derivative in _derivatives(luma))
    if not np.any(magnitudes):
        return np.full(11, math.nan)
    edges = np.asarray(magnitudes >= np.mean(magnitudes))
    if luma.size > 2**20:
        height, width = luma.shape
        edges &= np.add.outer(np.arange(height), np.arange(width) // 64)[inner] % 3 == 0
    directions = _edge_sharpness(luma), _edge_sharpness(luma.T).T
    values = np.sort(np.concatenate([sharpness[inner][edges] for sharpness in directions]))
    if not values.size:
        return np.full(11, math.nan)
    return values[[(len(values) - 1) * per_mille // 1000 for per_mille in (*range(0, 1000, 100), 999)]]


def tiles(luma: Luma) -> Tiles:
    """The reference for `blurkernels.measure(luma).tiles`."""
    check_luma(luma)

    def by_tile(plane: _Plane, side: int = TILE) -> NDArray[np.float32]:
        rows, columns = tile_grid(luma)
        padded = np.zeros((rows * side, columns * side))
        padded[: plane.shape[0], : plane.shape[1]] = plane
        return np.asarray(padded.reshape(rows, side, columns, side).sum(axis=(1, 3)), np.float32)

    variation, surviving = zip(*_variations(luma), strict=True)
    widths = _local_widths(luma)
    rows, columns = (side // 8 for side in luma.shape)
    cells = luma[: rows * 8, : columns * 8].reshape(rows, 8, columns, 8)
    return Tiles(
        variation=np.stack([by_tile(plane) for plane in variation]),
        surviving=np.stack([by_tile(plane) for plane in surviving]),
        energy=np.stack([by_tile(squares, TILE >> scale) for scale, squares in _details(luma) if scale <= 5]),
        edge_width=by_tile(widths[0]) + by_tile(widths[1]),
        edge_count=by_tile(widths[0] > 0) + by_tile(widths[1] > 0),
        thumbnail=np.asarray(cells.sum(axis=(1, 3)), np.uint16),
    )


def _variations(luma: Luma) -> Iterator[tuple[_Plane, _Plane]]:
    """Each pixel's variation and the part that survives (Eq. 1–3), horizontally and then vertically."""
    picture = np.ascontiguousarray(luma, np.float64)
    for axis, box in ((1, (9, 1)), (0, (1, 9))):
        variation, lost = np.zeros((2, *luma.shape))
        if luma.size:
            blurred = cv2.blur(picture, box, borderType=cv2.BORDER_REPLICATE)
            variation[1:, 1:] = np.abs(picture - np.roll(picture, 1, axis))[1:, 1:]
            lost = np.maximum(0, variation - np.abs(blurred - np.roll(blurred, 1, axis)))
        yield variation, variation - lost


def _local_widths(luma: Luma) -> tuple[_Plane, _Plane]:
    """The width at each point that counts and 0 elsewhere, horizontally and then vertically."""
    return _widths_along_rows(luma), _widths_along_rows(luma.T).T


def _widths_along_rows(luma: Luma) -> _Plane:
    widths = np.zeros(luma.shape, np.int32)
    for y in range(8, luma.shape[0] - 3, 16):
        line = luma[y].tolist()
        if min(line, default=0) == max(line, default=0):
            continue
        for x in range(16, len(line) - 7, 16):
            cross = line[x - 8 : x + 8] + luma[y - 4 : y + 4, x].tolist()
            variance = (24 * sum(pixel**2 for pixel in cross) - sum(cross) ** 2) / (24 * 23)
            if 2 <= math.sqrt(variance) <= 30:
                widths[y, x] = max(_slope_width(line, x, sign) for sign in (1, -1))
    return widths


def _slope_width(line: list[int], x: int, sign: int) -> int:
    """The distance between the extrema of the rising (+1) or falling (-1) slope from x - 1 to x."""
    start, end = x - 1, x
    if sign * (line[end] - line[start]) < 0:
        return 0
    while start > 0 and sign * (line[start] - line[start - 1]) >= 0:
        start -= 1
    while end < len(line) - 1 and sign * (line[end + 1] - line[end]) >= 0:
        end += 1
    return end - start


def _edge_sharpness(luma: Luma) -> _Plane:
    """Each horizontal gradient's share of the seven centred on it."""
    gradients = np.abs(np.diff(np.pad(luma.astype(np.int32), ((0, 0), (3, 4)), "edge")))
    middle = gradients[:, 3:-3]
    around = np.lib.stride_tricks.sliding_window_view(gradients, 7, axis=1).sum(axis=2) - middle
    return np.asarray(middle / (middle + np.minimum(around, 255) + 16))


def _derivatives(luma: Luma) -> list[_Plane]:
    return [
        cv2.Sobel(np.ascontiguousarray(luma), cv2.CV_64F, dx, 1 - dx, borderType=cv2.BORDER_REPLICATE)
        for dx in (1, 0)
        if luma.size
    ]


def _details(luma: Luma) -> Iterator[tuple[int, _Plane]]:
    """Each scale, with HL² + LH² of both Sobel derivatives."""
    derivatives = _derivatives(luma)
    for scale in range(1, 8):
        rows, columns = (side >> scale for side in luma.shape)
        squares = np.zeros((rows, columns))
        for index, plane in enumerate(derivatives if squares.size else ()):
            derivatives[index], (lh, hl, _) = pywt.dwt2(plane[: 2 * rows, : 2 * columns], "haar")
            squares += lh**2 + hl**2
        yield scale, squares
