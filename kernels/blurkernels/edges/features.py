"""The distribution of local edge blur, as 11 percentiles.

A local value depends on two bytes: the gradient at the edge, and the sum of those around it. So the
kernel only counts each pair of bytes, and reads exact percentiles from the counts. It neither divides
nor sorts, and packs the edges of 32 pixels at once.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, reduce
from typing import Any

import numpy as np
from numba import types
from numpy.typing import NDArray

from blurkernels._blocks import HEIGHT, STAGE, WIDTH, Block, block_at, new_stage
from blurkernels._kernel import LUMA, kernel, subroutine
from blurkernels._luma import Luma, check_luma
from blurkernels._vectors import I16, I32, I64, Array, Value, Variable, loop, vectorised, when

REACH = 3  # the paper's n
MARGIN = REACH + 1  # no edge is sought nearer the border, where its neighbours would lie outside
# Added to the denominator, so that one grey level's step in a smooth slope is not a perfectly sharp edge.
ROUNDING_ALLOWANCE = 16
# The percentiles, in thousandths. The last is not the maximum, which one hot pixel would decide.
PER_MILLE = (0, 100, 200, 300, 400, 500, 600, 700, 800, 900, 999)
# With more pixels than this, a third of the edges give the same percentiles for much less work.
LARGE = 1 << 20

_PAIRS = 1 << 16
_PAIR_LIST = types.uint16[::1]
_LANES = WIDTH // 2
_EVERY_THIRD = sum(1 << y for y in range(0, HEIGHT + 3, 3))
_ENERGY, _VALUES, _LISTED = range(3)  # the places in `totals`


def edge_features(luma: Luma) -> NDArray[np.float64]:
    """Percentiles of the edges' sharpness, from 0 to 1 and rising. All are NaN if there is no edge."""
    check_luma(luma)
    values, order = _ranking()
    counts, totals = np.zeros(_PAIRS, np.uint32), np.zeros(3, np.int64)
    pairs, found = np.empty(2 * HEIGHT * WIDTH + _LANES, np.uint16), np.empty(len(PER_MILLE), np.uint16)
    _edge_features.run(luma, new_stage(), pairs, counts, totals, order, found)
    return values[found] if totals[_VALUES] else np.full(len(PER_MILLE), np.nan)


@cache
def _ranking() -> tuple[NDArray[np.float64], NDArray[np.uint16]]:
    """The value of each pair of bytes, and the pairs in order of value."""
    gradient, skewed = np.divmod(np.arange(_PAIRS), 256)
    around = (skewed - gradient) % 256
    values = gradient / (gradient + around + ROUNDING_ALLOWANCE)
    return values, np.argsort(values, kind="stable").astype(np.uint16)


class _Window:
    """What `compute` gives for the rows within `reach` of the current one, each computed only once."""

    def __init__(self, compute: Callable[[Value | int], Sequence[Value]], reach: int) -> None:
        self._compute, self._reach = compute, reach
        self._held = [[Variable(value) for value in compute(y)] for y in range(-reach, reach)]

    def advance(self, y: Value) -> list[Sequence[Value]]:
        rows = [*([each.get() for each in row] for row in self._held), self._compute(y + self._reach)]
        for variables, values in zip(self._held, rows[1:], strict=True):
            for variable, value in zip(variables, values, strict=True):
                variable.set(value)
        return rows


def _sobel(block: Block) -> Iterator[tuple[Value, list[tuple[Value, Value]]]]:
    """Loops over the rows, with both derivatives of the even pixels and then of the odd ones."""

    def across(y: Value | int) -> list[Value]:
        a, b, c, d = *block.pixels(y, -1).byte_pairs(), *block.pixels(y, 1).byte_pairs()
        return [c - a, d - b, a + b + (b + c), b + c + (c + d)]

    window = _Window(across, 1)
    ones = block.rows.like(-1).to(I16).spread(_LANES)
    in_margin = ones.first((block.left.like(MARGIN) - block.left).call("smax", 0) >> 1)
    inside = [ones.first(block.columns + 1 - odd >> 1) & (in_margin ^ -1) for odd in (0, 1)]
    for y in loop(0, block.rows):
        above, level, below = window.advance(y)
        slopes = [above[odd] + level[odd] * 2 + below[odd] for odd in (0, 1)]
        rises = [below[2 + odd] - above[2 + odd] for odd in (0, 1)]
        yield y, [(slopes[odd] & inside[odd], rises[odd] & inside[odd]) for odd in (0, 1)]


@vectorised
def _sum_magnitudes(block: Block, totals: Array) -> None:
    sums = Variable(block.rows.like(0).to(I32).spread(_LANES // 2))  # a lane reaches 2.7e8 at most
    for _, halves in _sobel(block):
        sums.set(sum((dx.squares() + dy.squares() for dx, dy in halves), sums.get()))
    totals.add((_ENERGY,), sums.get().to(I64).total())


def _along_row(block: Block, y: Value) -> list[Value]:
    """The horizontal gradients within reach of each pixel. The outermost two hold all the others."""
    first, last = (block.pixels(y, x + 1).distance(block.pixels(y, x)) for x in (-REACH, REACH))
    return [
        first.pick((x if x < WIDTH else x + WIDTH - 2 * REACH for x in range(shift, shift + WIDTH)), last)
        for shift in range(2 * REACH + 1)
    ]


def _byte_pairs(gradients: Sequence[Value]) -> tuple[Value, Value]:
    """The middle gradient in the high byte and the others' sum in the low: even pixels, then odd."""
    middle, others = gradients[REACH], [*gradients[:REACH], *gradients[REACH + 1 :]]
    around = reduce(lambda total, each: total.call("uadd.sat", each), others)
    # The skew keeps the counts of one sum from lying 1 KiB apart, where they would evict each other.
    high, low = middle.view(I16), (around + middle).view(I16)
    return (high * 256) ^ (low & 255), (high & -256) ^ (low >> 8)


def _lanes_set(mask: Value) -> Value:
    return mask.view(I32).lane(0).call("ctpop").to(I64)


@vectorised
def _list_pairs(block: Block, threshold: Value, row_mask: Value, pairs: Array, totals: Array) -> None:
    """Lists the byte pairs at a block's edges. The many with no gradient are all 0, so are only totalled."""
    downward = _Window(lambda y: [block.pixels(y + 1).distance(block.pixels(y))], REACH)
    interleaved = [lane // 2 + lane % 2 * _LANES for lane in range(WIDTH)]
    edges, listed, start = Variable(threshold.like(0)), Variable(threshold.like(0)), pairs.address((0,))
    for y, halves in _sobel(block):
        vertical = [row[0] for row in downward.advance(y)]
        with when((row_mask >> y & 1) > 0):
            masks = [dx.pick(interleaved, dy).squares() >= threshold for dx, dy in halves]
            edges.set(edges.get() + _lanes_set(masks[0]) + _lanes_set(masks[1]))
            for gradients in (_along_row(block, y), vertical):
                for is_edge, candidates in zip(masks, _byte_pairs(gradients), strict=True):
                    wanted = is_edge & ((candidates >> 8) > 0)
                    packed = candidates.call("experimental.vector.compress", wanted, 0)
                    (start + listed.get() * 2).write(packed)
                    listed.set(listed.get() + _lanes_set(wanted))
    totals.add((_VALUES,), edges.get() * 2)
    totals.write((_LISTED,), listed.get())


@subroutine
def _inner_block(luma: Any, top: Any, left: Any, stage: Any) -> Block:
    block = block_at(luma, top, left, stage)
    rows, columns = luma.shape[0] - MARGIN - top, luma.shape[1] - MARGIN - left
    inside: Any = rows if rows < HEIGHT else HEIGHT, columns if columns < WIDTH else WIDTH
    return Block(block.address, block.stride, top, left, inside[0], inside[1])


@kernel(LUMA, STAGE, _PAIR_LIST, types.uint32[::1], types.int64[::1], _PAIR_LIST, _PAIR_LIST)
def _edge_features(
    luma: Any, stage: Any, pairs: Any, counts: Any, totals: Any, order: Any, found: Any
) -> None:
    bottom, right = luma.shape[0] - MARGIN, luma.shape[1] - MARGIN
    for top in range(MARGIN, bottom, HEIGHT):
        for left in range(0, right, WIDTH):
            _sum_magnitudes(_inner_block(luma, top, left, stage), totals)
    if totals[_ENERGY] == 0:
        return
    threshold = (totals[_ENERGY] - 1) // ((bottom - MARGIN) * (right - MARGIN)) + 1  # the mean, rounded up
    counted = 0
    for top in range(MARGIN, bottom, HEIGHT):
        for left in range(0, right, WIDTH):
            row_mask = _EVERY_THIRD >> (top + left // WIDTH) % 3 if luma.size > LARGE else -1
            _list_pairs(_inner_block(luma, top, left, stage), threshold, row_mask, pairs, totals)
            counted += totals[_LISTED]
            for entry in range(np.uint64(totals[_LISTED])):
                counts[pairs[entry]] += 1
    place, passed = 0, totals[_VALUES] - counted
    for index, per_mille in enumerate(PER_MILLE):
        rank = (totals[_VALUES] - 1) * per_mille // 1000
        while passed <= rank:
            place += 1
            passed += counts[order[np.uint64(place)]]
        found[index] = order[place]
