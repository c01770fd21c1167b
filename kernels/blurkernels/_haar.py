"""The Haar wavelet blur metric of Bachoo (2010).

Coefficients are kept as plain sums of pixels, which are exact. A square at scale s is then 4**s times
its orthonormal value.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray

from blurkernels._blocks import HEIGHT, STAGE, WIDTH, Block, block_at, new_stage
from blurkernels._kernel import LUMA, kernel, subroutine
from blurkernels._luma import Luma, check_luma, tile_grid
from blurkernels._vectors import F32, I32, Value, vectorised

SCALES = 7
TILE_SCALES = 5


class Outputs(NamedTuple):
    energy: Any
    approximation: Any  # each derivative's sum by tile
    totals: Any  # energy by scale


OUTPUTS = types.NamedTuple([types.float32[:, :, ::1]] * 2 + [types.float64[::1]], Outputs)


def haar(luma: Luma) -> float:
    """The mean size in pixels of the picture's edges, weighted by energy: 1 is sharp, 64 the blurriest.

    Eq. 2 of Bachoo, "Blind Assessment of Image Blur using the Haar Wavelet" (2010), on both Sobel
    derivatives with seven scales. The paper has only 512×512 pictures. Here Sobel repeats the border
    pixels, and nothing is padded: each scale takes the whole squares of its size from the top left, and
    its energy is scaled up to the picture's area. NaN if there is no energy, as in a flat picture or one
    with a side under 2 pixels.
    """
    return edge_size(_energies(luma))


def haar_energies(luma: Luma) -> tuple[float, ...]:
    """Each scale's share of the energy (Eq. 1), finest first. All seven are NaN when `haar` is."""
    energies = _energies(luma).tolist()
    total = sum(energies)
    return tuple(energy / total if total else math.nan for energy in energies)


def _energies(luma: Luma) -> Any:
    check_luma(luma)
    outputs = new_outputs(luma)
    _haar.run(luma, new_stage(), outputs)
    return outputs.totals


def new_outputs(luma: Luma) -> Outputs:
    grid = tile_grid(luma)
    return Outputs(
        np.empty((TILE_SCALES, *grid), np.float32), np.empty((2, *grid), np.float32), np.zeros(SCALES)
    )


def edge_size(totals: NDArray[np.float64]) -> float:
    weighted = total = 0.0
    for energy in reversed(totals.tolist()):
        weighted = 2 * weighted + energy
        total += energy
    return weighted / total if total else math.nan


class _Taps(NamedTuple):
    """Sobel's two factors followed by Haar's sum or difference, over four neighbouring pixels.

    The fourth combination, the difference of the smoothing factor, is minus `slope`.
    """

    smooth: Value  # 1 3 3 1
    slope: Value  # -1 -1 1 1
    bend: Value  # -1 1 1 -1


def _taps(a: Value, b: Value, c: Value, d: Value) -> _Taps:
    before, after, inner = a + b, c + d, b + c
    return _Taps(smooth=before + after + inner * 2, slope=after - before, bend=inner * 2 - (before + after))


@vectorised
def sum_energy(block: Block, outputs: Outputs) -> None:
    """The five scales that fit in a tile. Each coarser row is made as soon as its two finer ones exist."""
    squares: dict[int, Value] = {}
    waiting: dict[int, list[Value]] = {}

    def count(scale: int, bottom: int, row_squares: Value) -> None:
        row_squares = row_squares.where(block.rows >= bottom)
        squares[scale] = squares[scale] + row_squares if scale in squares else row_squares

    def across(y: int) -> _Taps:
        return _taps(*block.pixels(y, -1).byte_pairs(), *block.pixels(y, 1).byte_pairs())

    lower_rows = [across(-1), across(0)]
    for bottom in range(2, HEIGHT + 1, 2):
        upper_rows, lower_rows = lower_rows, [across(bottom - 1), across(bottom)]
        smooth, slope, bend = (_taps(*column) for column in zip(*upper_rows, *lower_rows, strict=True))
        # 32-bit lanes hold a block's sums: at most 1.2e9 at the first scale and 2.131e9 at the second.
        dx_hl, dy_lh, shared = (
            detail.first(block.columns >> 1).squares() for detail in (bend.smooth, smooth.bend, slope.slope)
        )
        count(1, bottom, dx_hl + dy_lh + shared * 2)  # LH of dx and HL of dy are the same filter
        scale, derivatives = 1, [slope.smooth, smooth.slope]
        while scale in waiting:
            dx, dy = map(_coarsen, waiting.pop(scale), derivatives)
            scale, derivatives = scale + 1, [dx[0], dy[0]]
            count(scale, bottom, dx[1] + dy[1])
        waiting[scale] = derivatives

    for scale, sums in squares.items():
        if scale == 1:
            by_tile = sums.to(F32).sums(2) * (1 / 4)
        else:
            whole_lanes = (block.columns >> scale) * (sums.lanes * 2**scale // WIDTH)
            by_tile = sums.first(whole_lanes).to(F32).sums(2) * (2 / 4**scale)
        outputs.energy.write_clipped((scale - 1, *block.tile()), by_tile)
        outputs.totals.add((scale - 1,), by_tile.total())
    for derivative, sums in enumerate(waiting[TILE_SCALES]):
        outputs.approximation.write_clipped((derivative, *block.tile()), sums)


def _coarsen(upper: Value, lower: Value) -> tuple[Value, Value]:
    """LL, and half of HL² + LH², which for a square [a b; c d] is (a - d)² + (b - c)²."""
    diagonals = upper - lower.pick(lane ^ 1 for lane in range(lower.lanes))
    half = upper.lanes // 2
    if upper.is_float:
        return (upper + lower).sums(half), diagonals * diagonals
    return (upper + lower).to(I32).sums(half).to(F32), diagonals.squares()


@subroutine
def finish_scales(luma: Any, outputs: Outputs) -> None:
    """Add the scales larger than a tile, then scale each one up from the area it covers."""
    height, width = luma.shape
    _, approximation, totals = outputs
    for scale in range(TILE_SCALES + 1, SCALES + 1):
        squares = 0.0
        for plane in range(2):
            for y in range(height >> scale):
                for x in range(width >> scale):
                    a, b = approximation[plane, 2 * y, 2 * x], approximation[plane, 2 * y, 2 * x + 1]
                    c, d = approximation[plane, 2 * y + 1, 2 * x], approximation[plane, 2 * y + 1, 2 * x + 1]
                    approximation[plane, y, x] = a + b + c + d
                    squares += (a - d) * (a - d) + (b - c) * (b - c)
        totals[scale - 1] = 2 * squares / (1 << 2 * scale)
    for scale in range(1, SCALES + 1):
        covered = (height >> scale) * (width >> scale) << 2 * scale
        if covered:
            totals[scale - 1] *= height * width / covered


@kernel(LUMA, STAGE, OUTPUTS)
def _haar(luma: Any, stage: Any, outputs: Outputs) -> None:
    for top in range(0, luma.shape[0], HEIGHT):
        for left in range(0, luma.shape[1], WIDTH):
            sum_energy(block_at(luma, top, left, stage), outputs)
    finish_scales(luma, outputs)
