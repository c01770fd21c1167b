"""The distribution of local edge blur, as 11 percentiles.

A local value depends on two bytes: the gradient at the edge, and the sum of those around it. So the
kernel only counts each pair of bytes, and reads exact percentiles from the counts. It neither divides
nor sorts, and does not branch on whether a pixel is an edge.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, reduce
from typing import Any

import numpy as np
from numba import types
from numpy.typing import NDArray

from blurkernels._blocks import HEIGHT, STAGE, WIDTH, Block, block_at, new_stage
from blurkernels._kernel import LUMA, kernel
from blurkernels._luma import Luma, check_luma
from blurkernels._vectors import I16, I32, I64, Array, Value, Variable, loop, vectorised

REACH = 3  # the paper's n
# Without it, one grey level's step in a smooth slope would be a perfectly sharp edge.
ROUNDING_ALLOWANCE = 16
# The last is not the maximum, which one hot pixel would decide.
PER_MILLE = (0, 100, 200, 300, 400, 500, 600, 700, 800, 900, 999)

_PAIRS = 1 << 16
_LANES = WIDTH // 2


def edge_features(luma: Luma) -> NDArray[np.float64]:
    """Percentiles of the edges' sharpness, from 0 to 1 and rising. All are NaN if there is no edge."""
    check_luma(luma)
    values, order = _ranking()
    counts, totals = np.zeros(_PAIRS, np.uint32), np.zeros(2, np.int64)
    pairs, found = np.empty((2, HEIGHT * WIDTH + _LANES), np.uint16), np.empty(len(PER_MILLE), np.uint16)
    _edge_features.run(luma, new_stage(), pairs, counts, totals, order, found)
    return values[found] if totals[1] else np.full(len(PER_MILLE), np.nan)


@cache
def _ranking() -> tuple[NDArray[np.float64], NDArray[np.uint16]]:
    """The value of each pair of bytes, and the pairs in order of value."""
    gradient, around = np.divmod(np.arange(_PAIRS), 256)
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
    inside = [across(0)[0].like(-1).first(block.columns + 1 - odd >> 1) for odd in (0, 1)]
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
    totals.add((0,), sums.get().to(I64).total())


def _byte_pairs(gradients: Sequence[Value]) -> tuple[Value, Value]:
    """The middle gradient in the high byte and the others' sum in the low: even pixels, then odd."""
    others = [*gradients[:REACH], *gradients[REACH + 1 :]]
    around = reduce(lambda total, each: total.call("uadd.sat", each), others).view(I16)
    middle = gradients[REACH].view(I16)
    return (middle * 256) ^ (around & 255), (middle & -256) ^ (around >> 8)


@vectorised
def _count_edges(block: Block, threshold: Value, pairs: Array, totals: Array) -> None:
    downward = _Window(lambda y: [block.pixels(y + 1).distance(block.pixels(y))], REACH)
    interleaved = [lane // 2 + lane % 2 * _LANES for lane in range(WIDTH)]
    edges = Variable(threshold.like(0))
    for y, halves in _sobel(block):
        horizontal = [block.pixels(y, x + 1).distance(block.pixels(y, x)) for x in range(-REACH, REACH + 1)]
        vertical = [row[0] for row in downward.advance(y)]
        for (dx, dy), *directions in zip(halves, _byte_pairs(horizontal), _byte_pairs(vertical), strict=True):
            is_edge = dx.pick(interleaved, dy).squares() >= threshold
            for direction, candidates in enumerate(directions):
                packed = candidates.call("experimental.vector.compress", is_edge, 0)
                pairs.write((direction, edges.get()), packed)
            edges.set(edges.get() + is_edge.view(I32).lane(0).call("ctpop").to(I64))
    totals.add((1,), edges.get() * 2)


@kernel(
    LUMA, STAGE, types.uint16[:, ::1], types.uint32[::1], types.int64[::1], *[types.uint16[::1]] * 2
)
def _edge_features(luma: Any, stage: Any, pairs: Any, counts: Any, totals: Any, order: Any, found: Any) -> None:
    """`totals` takes the sum of the squared magnitudes, and the number of local values."""
    height, width = luma.shape
    for top in range(0, height, HEIGHT):
        for left in range(0, width, WIDTH):
            _sum_magnitudes(block_at(luma, top, left, stage), totals)
    if totals[0] == 0:
        return
    threshold = (totals[0] - 1) // (height * width) + 1
    for top in range(0, height, HEIGHT):
        for left in range(0, width, WIDTH):
            before = totals[1]
            _count_edges(block_at(luma, top, left, stage), threshold, pairs, totals)
            for edge in range(np.uint64((totals[1] - before) >> 1)):
                counts[pairs[0, edge]] += 1
                counts[pairs[1, edge]] += 1
    place = passed = 0
    for index, per_mille in enumerate(PER_MILLE):
        rank = (totals[1] - 1) * per_mille // 1000
        while passed <= rank:
            passed += counts[order[np.uint64(place)]]
            place += 1
        found[index] = order[place - 1]
