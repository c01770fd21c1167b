"""Pools the sums of tiles into cells, which are squares of tiles."""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray

from blurkernels._kernel import kernel
from blurkernels._luma import TILE
from blurkernels._measure import Tiles

Grid = NDArray[np.float32]
Mask = NDArray[np.bool_]
GRID, GRIDS = types.float32[:, ::1], types.float32[:, :, ::1]

SKETCH = 4  # sketch pixels along a cell, and thumbnail pixels along a tile
_BLOCK = 64  # pixels in a thumbnail pixel


class Layout(NamedTuple):
    """A grid of cells on pictures of one size. `side`, `top` and `left` are in tiles."""

    height: int
    width: int
    side: int
    rows: int
    columns: int
    top: int = 0
    left: int = 0


class Sum:
    """The planes of `pool_tiles`. The first seven are means over a cell's pixels."""

    HAAR_1, HAAR_2, HAAR_3 = 0, 1, 2
    HAAR_COARSE = 3  # scales 4 and 5
    VARIATION, SURVIVING = 4, 5
    BRIGHTNESS = 6
    SLOPE_WIDTH, SLOPE_COUNT = 7, 8  # NR-BBD's, for one tile
    FLAT = 9  # the share of 8×8 blocks with a whole mean, which one in 64 has unless it is flat
    CALMEST_1, CALMEST_3 = 10, 11  # the Haar energies of the tile that has least at the first scale
    COUNT = 12


_HAAR_1, _HAAR_2, _HAAR_3, _COARSE, _VARIATION, _SURVIVING = range(6)
_BRIGHTNESS, _WIDTH, _COUNT, _FLAT, _CALMEST_1, _CALMEST_3 = range(6, 12)


def _check_fit(layout: Layout, shape: tuple[int, ...], per_tile: int) -> None:
    bottom, right = layout.top + layout.rows * layout.side, layout.left + layout.columns * layout.side
    if min(layout) < 0 or bottom * per_tile > shape[0] or right * per_tile > shape[1]:
        raise ValueError(f"{layout} does not fit the picture")


def pool_tiles(tiles: Tiles, layout: Layout) -> tuple[Grid, Grid]:
    """Each `Sum` by cell, and the sketch: mean luma at four by four places in each cell."""
    _check_fit(layout, tiles.thumbnail.shape, SKETCH)
    sums = np.zeros((Sum.COUNT, layout.rows, layout.columns), np.float32)
    sketch = np.empty((layout.rows * SKETCH, layout.columns * SKETCH), np.float32)
    window = layout.side, layout.top, layout.left
    _pool.run(
        tiles.energy, tiles.variation, tiles.surviving, tiles.edge_width, tiles.edge_count, *window, sums
    )
    _sketch.run(tiles.thumbnail, *window, sketch, sums)
    return sums, sketch


def cell_means(macroblocks: NDArray[np.int32], layout: Layout) -> Grid:
    """The mean by cell of one value for each macroblock."""
    _check_fit(layout, macroblocks.shape, 2)
    means = np.empty((layout.rows, layout.columns), np.float32)
    _means.run(np.asarray(macroblocks, np.int32), 2 * layout.side, 2 * layout.top, 2 * layout.left, means)
    return means


@kernel(GRIDS, GRIDS, GRIDS, GRID, GRID, types.intp, types.intp, types.intp, GRIDS)
def _pool(
    energy: Any,
    variation: Any,
    surviving: Any,
    widths: Any,
    counts: Any,
    side: int,
    top: int,
    left: int,
    sums: Any,
) -> None:
    per_tile = np.float32(1 / (side * side))
    per_pixel = np.float32(per_tile / (TILE * TILE))
    for row in range(sums.shape[1]):
        for column in range(sums.shape[2]):
            calm_y, calm_x = top + row * side, left + column * side
            for y in range(top + row * side, top + (row + 1) * side):
                for x in range(left + column * side, left + (column + 1) * side):
                    sums[_HAAR_1, row, column] += energy[0, y, x] * per_pixel
                    sums[_HAAR_2, row, column] += energy[1, y, x] * per_pixel
                    sums[_HAAR_3, row, column] += energy[2, y, x] * per_pixel
                    sums[_COARSE, row, column] += (energy[3, y, x] + energy[4, y, x]) * per_pixel
                    sums[_VARIATION, row, column] += (variation[0, y, x] + variation[1, y, x]) * per_pixel
                    sums[_SURVIVING, row, column] += (surviving[0, y, x] + surviving[1, y, x]) * per_pixel
                    sums[_WIDTH, row, column] += widths[y, x] * per_tile
                    sums[_COUNT, row, column] += counts[y, x] * per_tile
                    if energy[0, y, x] < energy[0, calm_y, calm_x]:
                        calm_y, calm_x = y, x
            sums[_CALMEST_1, row, column] = energy[0, calm_y, calm_x] / (TILE * TILE)
            sums[_CALMEST_3, row, column] = energy[2, calm_y, calm_x] / (TILE * TILE)


@kernel(types.uint16[:, ::1], types.intp, types.intp, types.intp, GRID, GRIDS)
def _sketch(thumbnail: Any, side: int, top: int, left: int, sketch: Any, sums: Any) -> None:
    to_level, to_share = np.float32(1 / (side * side * _BLOCK)), np.float32(1 / (side * SKETCH) ** 2)
    for row in range(sketch.shape[0]):
        for column in range(sketch.shape[1]):
            total = flat = 0
            for y in range(side):
                for x in range(side):
                    block = thumbnail[
                        np.uintp(top * SKETCH + row * side + y), np.uintp(left * SKETCH + column * side + x)
                    ]
                    total += block
                    flat += block & (_BLOCK - 1) == 0
            sketch[row, column] = level = np.float32(total) * to_level
            sums[_BRIGHTNESS, row >> 2, column >> 2] += level * np.float32(1 / SKETCH**2)
            sums[_FLAT, row >> 2, column >> 2] += np.float32(flat) * to_share


@kernel(types.Array(types.int32, 2, "A", readonly=True), types.intp, types.intp, types.intp, GRID)
def _means(values: Any, side: int, top: int, left: int, means: Any) -> None:
    for row in range(means.shape[0]):
        for column in range(means.shape[1]):
            total = 0
            for y in range(side):
                for x in range(side):
                    total += values[np.uintp(top + row * side + y), np.uintp(left + column * side + x)]
            means[row, column] = total / (side * side)
