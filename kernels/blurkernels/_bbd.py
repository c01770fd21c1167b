"""No-reference block-based blur detection (NR-BBD) of Liu, Chen, Ma, Xu and Gu (2009).

Walking pixel by pixel would branch unpredictably. Instead a first pass notes, for the line through the
middle of each macroblock, which of its 16 pixels rise and which fall, one bit each. A walk ends at the
nearest bit of the opposite kind, which the second pass finds by counting zeros, 16 lines at a time.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray

from blurkernels._blocks import ABOVE, HEIGHT, STAGE, WIDTH, Block, block_at, new_stage
from blurkernels._kernel import LUMA, kernel, subroutine
from blurkernels._luma import Luma, check_luma, tile_grid
from blurkernels._vectors import I16, I32, Array, Value, Variable, loop, vectorised

MACROBLOCK = 16
CROSS = 24
GATE = (2, 30)

_RISES, _FALLS, _PASSES = range(3)
_LINES = 16


class Outputs(NamedTuple):
    along_rows: Any  # [kind of mark, macroblock along the line, line]
    along_columns: Any
    walks: Any  # room for the second pass
    widths: Any
    counts: Any
    totals: Any  # [direction, (width, count)]


OUTPUTS = types.NamedTuple(
    [types.uint16[:, :, ::1]] * 2
    + [types.int32[:, :, ::1]]
    + [types.float32[:, ::1]] * 2
    + [types.float64[:, ::1]],
    Outputs,
)


def bbd(luma: Luma) -> float:
    """The mean width in pixels of the slopes that cross macroblock boundaries: 1 is sharp, more is blurrier.

    Liu et al., "No Reference Block Based Blur Detection" (2009). At the centre of each boundary whose
    24-pixel cross has a standard deviation in [2, 30], it walks both ways to the luminance extrema,
    passing over equal pixels. The two directions are averaged.

    Where the paper is silent: the cross must lie inside the picture; the two pixels that meet at the
    boundary say whether the slope rises or falls, and if they are equal the longer slope counts; a walk
    stops at the picture's border; a line that is constant from border to border has no extrema, and is
    left out, as is a direction with no points. NaN if no point is left.
    """
    check_luma(luma)
    outputs = new_outputs(luma)
    _bbd.run(luma, new_stage(), outputs)
    return mean_width(outputs.totals)


def new_outputs(luma: Luma) -> Outputs:
    rows, columns = grid = tile_grid(luma)
    down, across = 2 * rows, 2 * (columns + columns % 2)
    return Outputs(
        np.empty((3, across, down + _LINES), np.uint16),
        np.empty((3, down, across + _LINES), np.uint16),
        np.empty((max(down, across), 2, _LINES), np.int32),
        np.zeros(grid, np.float32),
        np.zeros(grid, np.float32),
        np.zeros((2, 2)),
    )


def mean_width(totals: NDArray[np.float64]) -> float:
    means = [width / count for width, count in totals.tolist() if count]
    return sum(means) / len(means) if means else math.nan


@vectorised
def mark_slopes(block: Block, outputs: Outputs) -> None:
    """The first pass. Every vector here holds 16 pixels from each of four macroblocks."""
    row, column = block.top >> 4, block.left >> 4
    middle = MACROBLOCK // 2
    above = _gather(block, range(-ABOVE, 0), middle)
    for half, top in enumerate(range(0, HEIGHT, MACROBLOCK)):
        line = _gather(block, range(top, top + MACROBLOCK), middle)
        previous = line.pick((x - 1 if x % MACROBLOCK else WIDTH + x + 15 for x in range(WIDTH)), above)
        long_arm = line.where([y < middle for y in range(MACROBLOCK)], above)
        for kind, marks in enumerate(_marks(line, previous, long_arm, block.pixels(top))):
            outputs.along_columns.write((kind, row + half, column), marks)
        above = line

        line, previous, long_arm = (block.pixels(top + middle, x) for x in (0, -1, -middle))
        short_arm = _gather(block, range(top + 4, top + 12), 0)
        for kind, marks in enumerate(_marks(line, previous, long_arm, short_arm)):
            for lane in range(marks.lanes):
                outputs.along_rows.write((kind, column + lane, row + half), marks.lane(lane))


def _gather(block: Block, rows: Iterable[int], x: int) -> Value:
    """Column `x` of each macroblock, laid flat: each row is loaded so that its pixel lands in place."""
    first, *others = rows
    column = block.pixels(first, x - first % MACROBLOCK)
    for y in others:
        place = y % MACROBLOCK
        column = block.pixels(y, x - place).where([lane == place for lane in range(MACROBLOCK)], column)
    return column


def _marks(line: Value, previous: Value, long_arm: Value, short_arm: Value) -> tuple[Value, Value, Value]:
    """Rises, falls and the gate's verdict. Only the middle 8 of the short arm's 16 pixels count."""
    signed_line, signed_previous = line ^ -128, previous ^ -128
    short_arm = short_arm.where([4 <= lane < 12 for lane in range(MACROBLOCK)])
    a, b, c, d = *long_arm.byte_pairs(), *short_arm.byte_pairs()
    points = WIDTH // MACROBLOCK
    total = (a + b + c + d).to(I32).sums(points)
    squares = (a.squares() + b.squares() + c.squares() + d.squares()).sums(points)
    spread = squares * CROSS - total * total
    low, high = (limit**2 * CROSS * (CROSS - 1) for limit in GATE)
    passes = (spread >= low) & (spread <= high)
    return (
        (signed_line > signed_previous).view(I16),
        (signed_line < signed_previous).view(I16),
        passes.to(I16, signed=False),
    )


@vectorised
def _walk(marks: Array, first_line: Value, lines: Value, length: Value, walks: Array) -> None:
    """Leave in walks[boundary, 0] the width on each of 16 lines, or 0 where the point does not count."""
    boundaries = marks.shape[1]

    def read(kind: int, boundary: Value) -> Value:
        return marks.read((kind, boundary, first_line), _LINES).to(I32, signed=False)

    far_end = length.to(I32).spread(_LINES)
    ahead = [Variable(far_end), Variable(far_end)]
    for countdown in loop(0, boundaries):
        boundary = boundaries - 1 - countdown
        for kind in (_RISES, _FALLS):
            bits = read(kind, boundary)
            nearest = bits.call("cttz", False) + boundary * MACROBLOCK
            ahead[kind].set(nearest.where(bits > 0, ahead[kind].get()))
            walks.write((boundary, kind, 0), ahead[kind].get())

    behind = [Variable(far_end.like(0)), Variable(far_end.like(0))]
    for boundary in loop(0, boundaries):
        position = boundary * MACROBLOCK
        widths = []
        for kind in (_RISES, _FALLS):
            bits = read(kind, boundary)
            width = walks.read((boundary, kind, 0), _LINES) - behind[kind].get() - 1
            widths.append(width.where((bits & 1) < 1))
            last = (bits.call("ctlz", False) ^ 31) + position
            behind[kind].set(last.where(bits > 0, behind[kind].get()))
        varies = widths[0].call("smin", widths[1]) < length - 1
        width = widths[0].call("smax", widths[1]).where(varies & (read(_PASSES, boundary) > 0))
        cross_fits = (position > 0) & (position + MACROBLOCK // 2 <= length)
        walks.write((boundary, 0, 0), width.first(lines - first_line).where(cross_fits))


@subroutine
def _sum_direction(marks: Any, length: int, breadth: int, walks: Any, widths: Any, counts: Any) -> Any:
    lines = (breadth + 4) // MACROBLOCK  # those whose short arm fits
    total_width = total_count = 0
    for first_line in range(0, lines, _LINES):
        _walk(marks, first_line, lines, length, walks)
        remaining = lines - first_line
        for along in range(widths.shape[0]):
            for line in range(0, remaining if remaining < _LINES else _LINES, 2):
                a, b = walks[2 * along, 0, line], walks[2 * along, 0, line + 1]
                c, d = walks[2 * along + 1, 0, line], walks[2 * along + 1, 0, line + 1]
                width, count = a + b + c + d, (a > 0) + (b > 0) + (c > 0) + (d > 0)
                widths[along, (first_line + line) >> 1] += width
                counts[along, (first_line + line) >> 1] += count
                total_width += width
                total_count += count
    return total_width, total_count


@subroutine
def sum_widths(luma: Any, outputs: Outputs) -> None:
    """The second pass."""
    along_rows, along_columns, walks, widths, counts, totals = outputs
    height, width = luma.shape
    totals[0, 0], totals[0, 1] = _sum_direction(along_rows, width, height, walks, widths.T, counts.T)
    totals[1, 0], totals[1, 1] = _sum_direction(along_columns, height, width, walks, widths, counts)


@kernel(LUMA, STAGE, OUTPUTS)
def _bbd(luma: Any, stage: Any, outputs: Outputs) -> None:
    for top in range(0, luma.shape[0], HEIGHT):
        for left in range(0, luma.shape[1], WIDTH):
            mark_slopes(block_at(luma, top, left, stage), outputs)
    sum_widths(luma, outputs)
