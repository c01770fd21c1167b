"""Whether two sketches show the same thing, whatever the light and the focus."""

import math
from typing import Any

import numpy as np
from numba import types

from blurkernels._kernel import kernel, subroutine
from blurkernels.cells._pooling import GRID, GRIDS, SKETCH, Grid, Mask

FAINT_SLOPE = 3.0  # grey levels; steeper slopes all count alike, so that no one object owns the outline
FLAT_CELL = 3.0  # squared slopes of a cell; two cells with much less agree in showing nothing


def _grid(values: Grid) -> Grid:
    return np.ascontiguousarray(values, np.float32)


def outline_of(sketch: Grid) -> Grid:
    """Which way the light slopes, across and down, at two by two places in each cell."""
    halves = np.empty((sketch.shape[0] // 2, sketch.shape[1] // 2), np.float32)
    outline = np.empty((2, *halves.shape), np.float32)
    _outline.run(_grid(sketch), halves, outline)
    return outline


def likeness(outline: Grid, other: Grid, cells: Mask) -> float:
    """The correlation of two outlines over the `cells`: near 1 for one scene, near 0 for two."""
    if not outline.shape == other.shape == (2, 2 * cells.shape[0], 2 * cells.shape[1]):
        raise ValueError("the outlines are of different grids")
    return float(_likeness.run(_grid(outline), _grid(other), np.ascontiguousarray(cells, bool)))


def cell_agreement(sketch: Grid, other: Grid) -> Grid:
    """For each cell, the correlation of the two sketches' slopes, and their mean absolute difference."""
    if sketch.shape != other.shape:
        raise ValueError("the sketches are of different grids")
    found = np.empty((2, sketch.shape[0] // SKETCH, sketch.shape[1] // SKETCH), np.float32)
    _agreement.run(_grid(sketch), _grid(other), found)
    return found


@subroutine
def _slopes(values: Any, y: int, x: int) -> Any:
    """Central differences, with the border repeated."""
    above, below = np.uintp(y - (y > 0)), np.uintp(y + (y + 1 < values.shape[0]))
    before, after = np.uintp(x - (x > 0)), np.uintp(x + (x + 1 < values.shape[1]))
    row, column = np.uintp(y), np.uintp(x)
    return values[row, after] - values[row, before], values[below, column] - values[above, column]


@kernel(GRID, GRID, GRIDS)
def _outline(sketch: Any, halves: Any, outline: Any) -> None:
    for y in range(halves.shape[0]):
        for x in range(halves.shape[1]):
            upper = sketch[2 * y, 2 * x] + sketch[2 * y, 2 * x + 1]
            halves[y, x] = (upper + sketch[2 * y + 1, 2 * x] + sketch[2 * y + 1, 2 * x + 1]) * np.float32(
                0.25
            )
    for y in range(halves.shape[0]):
        for x in range(halves.shape[1]):
            across, down = _slopes(halves, y, x)
            scale = np.float32(1) / (math.sqrt(across * across + down * down) + np.float32(FAINT_SLOPE))
            outline[0, y, x], outline[1, y, x] = across * scale, down * scale


@kernel(GRIDS, GRIDS, types.boolean[:, ::1])
def _likeness(a: Any, b: Any, cells: Any) -> Any:
    ab = aa = bb = np.float32(0)
    for y in range(a.shape[1]):
        for x in range(a.shape[2]):
            if cells[y >> 1, x >> 1]:
                ab += a[0, y, x] * b[0, y, x] + a[1, y, x] * b[1, y, x]
                aa += a[0, y, x] * a[0, y, x] + a[1, y, x] * a[1, y, x]
                bb += b[0, y, x] * b[0, y, x] + b[1, y, x] * b[1, y, x]
    return ab / (math.sqrt(aa * bb) + 1e-6)


@kernel(GRID, GRID, GRIDS)
def _agreement(a: Any, b: Any, found: Any) -> None:
    for row in range(found.shape[1]):
        for column in range(found.shape[2]):
            ab = aa = bb = np.float32(FLAT_CELL)
            difference = np.float32(0)
            for y in range(row * SKETCH, (row + 1) * SKETCH):
                for x in range(column * SKETCH, (column + 1) * SKETCH):
                    a_across, a_down = _slopes(a, y, x)
                    b_across, b_down = _slopes(b, y, x)
                    ab += a_across * b_across + a_down * b_down
                    aa += a_across * a_across + a_down * a_down
                    bb += b_across * b_across + b_down * b_down
                    difference += abs(a[np.uintp(y), np.uintp(x)] - b[np.uintp(y), np.uintp(x)])
            found[0, row, column] = ab / math.sqrt(aa * bb)
            found[1, row, column] = difference / (SKETCH * SKETCH)
