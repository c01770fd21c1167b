"""All three live metrics and their per-tile evidence, in one pass over the picture."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numba import types
from numpy.typing import NDArray

from blurkernels import _bbd, _haar, _reblur
from blurkernels._blocks import HEIGHT, STAGE, WIDTH, Block, block_at, new_stage
from blurkernels._kernel import LUMA, kernel
from blurkernels._luma import TILE, Luma, check_luma
from blurkernels._sums import byte_sums
from blurkernels._vectors import Array, vectorised, when

_CELL = 8


@dataclass(frozen=True, slots=True, eq=False)
class Tiles:
    """Absolute sums over a grid of 32×32 tiles, whose last row and column may be partial."""

    size: ClassVar[int] = TILE
    variation: NDArray[np.float32]
    """(2, rows, columns): absolute differences of neighbours, horizontal then vertical."""
    surviving: NDArray[np.float32]
    """(2, rows, columns): the part of `variation` that survives re-blurring."""
    energy: NDArray[np.float32]
    """(5, rows, columns): Haar energy at scales 1 to 5, of the squares wholly inside the picture."""
    edge_width: NDArray[np.float32]
    """(rows, columns): NR-BBD's local widths, in both directions."""
    edge_count: NDArray[np.float32]
    """(rows, columns): how many widths `edge_width` holds."""
    thumbnail: NDArray[np.uint16]
    """(height // 8, width // 8): the sum of each whole 8×8 cell of luma."""


@dataclass(frozen=True, slots=True, eq=False)
class Measurement:
    """The scores of one picture, and the evidence behind them."""

    reblur: float
    bbd: float
    haar: float
    tiles: Tiles


def measure(luma: Luma) -> Measurement:
    """Exactly what `reblur`, `bbd` and `haar` return, and sums by tile, for less than calling all three."""
    check_luma(luma)
    height, width = luma.shape
    thumbnail = np.empty((height // _CELL, width // _CELL), np.uint16)
    reblur, bbd, haar = _reblur.new_outputs(luma), _bbd.new_outputs(luma), _haar.new_outputs(luma)
    _measure.run(luma, new_stage(), reblur, bbd, haar, thumbnail)
    return Measurement(
        _reblur.worse_direction(*_reblur.directions(reblur.totals)),
        _bbd.mean_width(bbd.totals),
        _haar.edge_size(haar.totals),
        Tiles(reblur.variation, reblur.surviving, haar.energy, bbd.widths, bbd.counts, thumbnail),
    )


@vectorised
def _sum_cells(block: Block, thumbnail: Array) -> None:
    for top in range(0, HEIGHT, _CELL):
        with when(block.rows >= top + _CELL):
            sums = byte_sums(block.pixels(top))
            for y in range(top, top + _CELL):
                sums.add(block.pixels(y))
            thumbnail.write_clipped((block.top + top >> 3, block.left >> 3), sums.cells())


@kernel(LUMA, STAGE, _reblur.OUTPUTS, _bbd.OUTPUTS, _haar.OUTPUTS, types.uint16[:, ::1])
def _measure(luma: Any, stage: Any, reblur: Any, bbd: Any, haar: Any, thumbnail: Any) -> None:
    for top in range(0, luma.shape[0], HEIGHT):
        for left in range(0, luma.shape[1], WIDTH):
            block = block_at(luma, top, left, stage)
            _reblur.sum_variation(block, reblur)
            _haar.sum_energy(block, haar)
            _bbd.mark_slopes(block, bbd)
            _sum_cells(block, thumbnail)
    _haar.finish_scales(luma, haar)
    _bbd.sum_widths(luma, bbd)
