"""Sets the detail of each tile against the QP at which it was last drawn."""

import math
from enum import IntEnum
from typing import Any

import numpy as np
from numba import types
from numpy.typing import NDArray

from blurkernels._kernel import kernel, subroutine
from blurkernels._luma import TILE
from blurkernels._measure import Tiles

SCALES = 4
_MOST_TILES = 250  # a larger picture is sampled, so that the cost is the same at any size
_CELLS = TILE // 8  # of the thumbnail, along a tile
_PIXELS = TILE**2
_VISIBLE_ENERGY = 20.0  # a pixel
_REDRAWN_LEVELS = 3.0  # a tile that changes by this much was coded anew
_REFINED_SHARE = 0.3  # of the way to a finer QP that a still tile goes from one look to the next
_NO_MAP = np.empty((0, 0), np.int32)


class Sum(IntEnum):
    """Where each mean over tiles is kept."""

    DETAIL = 0  # the logarithm of the energy, at each of the scales
    ABOVE_NOISE = SCALES  # the same, of the energy over the quantiser's noise
    MOTION = 2 * SCALES  # in grey levels since the frame before
    LOG_MOTION = 9
    CONTRAST = 10
    VARIATION = 11
    EDGES = 12
    BRIGHTNESS = 13
    ZERO_QP = 14  # the share of tiles that report it
    WEIGHT = 15  # the detail at the second scale; each of the rest is multiplied by it
    WEIGHT_SQUARED = 16
    DRAWN_QP = 17
    DRAWN_QP_SQUARED = 18
    BLOCK_QP = 19
    REDRAWN = 20
    FLICKER = 21
    DETAIL_MOTION = 22
    FINEST_SHARE = 23
    FINE_SHARE = 24


_SUMS = max(Sum) + 1


class Texture:
    """Follows pictures of one size. What stands still keeps the QP that drew it, whatever QP follows."""

    def __init__(self, tiles: Tiles) -> None:
        rows, columns = (length // _CELLS for length in tiles.thumbnail.shape)
        self._step = max(1, math.ceil(math.sqrt(rows * columns / _MOST_TILES)))
        self._drawn = np.zeros((rows, columns), np.float32)
        self._sums = np.zeros(_SUMS)
        self._looked_at = tiles

    def look(
        self,
        tiles: Tiles,
        before: Tiles,
        qp: float,
        qp_map: NDArray[np.int32] | None,
        map_qp: float,
        key: bool,
    ) -> None:
        """Adds a picture to the sums. `before` is of the frame before it.

        Its macroblocks are taken to lie about `qp` as those of `qp_map` do about `map_qp`.
        """
        last = self._looked_at
        if not tiles.thumbnail.shape == before.thumbnail.shape == last.thumbnail.shape:
            raise ValueError("the pictures are not of one size")
        self._looked_at = tiles
        _look.run(
            (tiles.energy, tiles.thumbnail, tiles.variation, tiles.edge_count),
            (before.energy, before.thumbnail),
            (last.energy, last.thumbnail),
            (qp, _NO_MAP if qp_map is None else qp_map, map_qp, key),
            self._step,
            self._drawn,
            self._sums,
        )

    def take(self) -> list[float]:
        """The sums over the looks since the last call, in the order of `Sum`."""
        sums: list[float] = self._sums.tolist()
        self._sums.fill(0)
        return sums


@subroutine
def _change(thumbnail: Any, other: Any, row: Any, column: Any) -> Any:
    """A tile's mean difference, in grey levels."""
    total: Any = 0
    for y in range(_CELLS * row, _CELLS * (row + 1)):
        for x in range(_CELLS * column, _CELLS * (column + 1)):
            total += abs(np.int32(thumbnail[y, x]) - np.int32(other[y, x]))
    return total / _PIXELS


@subroutine
def _gap(energy: Any, other: Any) -> Any:
    """How far two energies differ, from 0 to 2."""
    return 2 * abs(energy - other) / (energy + other + 2 * _VISIBLE_ENERGY * _PIXELS)


@subroutine
def _log1p(value: Any) -> Any:
    return math.log(np.float32(1 + value))  # in single precision, which is faster


@subroutine
def _add(sums: Any, where: Any, value: Any) -> None:
    sums[where.value] += value


_GRID, _GRIDS, _THUMBNAIL = types.float32[:, ::1], types.float32[:, :, ::1], types.uint16[:, ::1]
_NOW, _EARLIER = types.Tuple([_GRIDS, _THUMBNAIL, _GRIDS, _GRID]), types.Tuple([_GRIDS, _THUMBNAIL])
_MAP = types.Array(types.int32, 2, "A", readonly=True)
_CODING = types.Tuple([types.float64, _MAP, types.float64, types.boolean])


@kernel(_NOW, _EARLIER, _EARLIER, _CODING, types.int64, _GRID, types.float64[::1])
def _look(now: Any, before: Any, looked: Any, coding: Any, step: Any, drawn: Any, sums: Any) -> None:
    energy, thumbnail, variation, edges = now
    level, blocks, map_qp, is_key = coding
    rows, columns = drawn.shape
    has_map = blocks.shape[0] >= 2 * rows and blocks.shape[1] >= 2 * columns
    first = (step - 1) // 2
    share = 1 / max(1, len(range(first, rows, step)) * len(range(first, columns, step)))
    for row in range(first, rows, step):
        for column in range(first, columns, step):
            qp, y, x = level, 2 * row, 2 * column
            if has_map:
                qp += (blocks[y, x] + blocks[y, x + 1] + blocks[y + 1, x] + blocks[y + 1, x + 1]) / 4 - map_qp
                _add(sums, Sum.ZERO_QP, share * (blocks[y, x] == 0))
            finest, fine, middle = energy[0, row, column], energy[1, row, column], energy[2, row, column]
            moved = _change(thumbnail, looked[1], row, column) / _REDRAWN_LEVELS
            redrawn = min(1.0, max(moved, _gap(finest, looked[0][0, row, column]))) ** 2
            rise = qp - drawn[row, column]
            drawn[row, column] += rise * (1.0 if is_key else max(redrawn, _REFINED_SHARE * (rise < 0)))
            own = drawn[row, column]
            noise = _VISIBLE_ENERGY + math.exp(np.float32((own - 4) * (math.log(2) / 3)))  # the step, squared
            weight = 0.0
            for scale in range(SCALES):
                power = energy[scale, row, column] / _PIXELS
                detail = _log1p(power / _VISIBLE_ENERGY)
                sums[Sum.DETAIL.value + scale] += share * detail
                sums[Sum.ABOVE_NOISE.value + scale] += share * _log1p(power / noise)
                if scale == 1:
                    weight = share * detail
                    _add(sums, Sum.WEIGHT_SQUARED, weight * detail)
            motion = _change(thumbnail, before[1], row, column)
            log_motion, whole = _log1p(4 * motion), finest + fine + middle + _VISIBLE_ENERGY * _PIXELS
            _add(sums, Sum.MOTION, share * motion)
            _add(sums, Sum.LOG_MOTION, share * log_motion)
            _add(sums, Sum.CONTRAST, share * math.sqrt(whole / _PIXELS))
            _add(
                sums, Sum.VARIATION, share * (variation[0, row, column] + variation[1, row, column]) / _PIXELS
            )
            _add(sums, Sum.EDGES, share * edges[row, column])
            _add(sums, Sum.BRIGHTNESS, share * thumbnail[_CELLS * row + 1, _CELLS * column + 1] / 64)
            _add(sums, Sum.WEIGHT, weight)
            _add(sums, Sum.DRAWN_QP, weight * own)
            _add(sums, Sum.DRAWN_QP_SQUARED, weight * own * own)
            _add(sums, Sum.BLOCK_QP, weight * qp)
            _add(sums, Sum.REDRAWN, weight * redrawn)
            _add(sums, Sum.FLICKER, weight * _gap(finest, before[0][0, row, column]))
            _add(sums, Sum.DETAIL_MOTION, weight * log_motion)
            _add(sums, Sum.FINEST_SHARE, weight * finest / whole)
            _add(sums, Sum.FINE_SHARE, weight * fine / whole)
