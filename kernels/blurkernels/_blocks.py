"""Hands the picture to the metrics in blocks of two tiles, so that all of them read it from cache.

A block comes with a margin that may be read freely. Inside the picture that is the picture itself, in
place. At a border, or when a row's pixels are not adjacent, the block is staged in a small buffer with
the border pixels repeated. So the metrics have no border cases, and never read outside the array.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray

from blurkernels._kernel import subroutine
from blurkernels._luma import TILE
from blurkernels._vectors import Array, Value, loop, vectorised, when

HEIGHT, WIDTH = TILE, 2 * TILE
ABOVE, BELOW, BESIDE = 8, 4, 16

STAGE = types.uint8[:, ::1]
_STAGE_SHAPE = (ABOVE + HEIGHT + BELOW, BESIDE + WIDTH + BESIDE)


class Block(NamedTuple):
    address: Value
    stride: Value
    top: Value
    left: Value
    rows: Value
    """How many of its rows, and below of its columns, lie in the picture."""
    columns: Value

    def pixels(self, y: Value | int, x: int = 0) -> Value:
        """`WIDTH` pixels of row `y`, from column `x` on."""
        return (self.address + self.stride * y + x).read(WIDTH)

    def tile(self) -> tuple[Value, Value]:
        """The row and column of its first tile."""
        return self.top >> 5, self.left >> 5


def new_stage() -> NDArray[np.uint8]:
    return np.empty(_STAGE_SHAPE, np.uint8)


@subroutine
def block_at(luma: Any, top: Any, left: Any, stage: Any) -> Block:
    height, width = luma.shape
    stride, step = luma.strides
    if step == 1 and ABOVE <= top <= height - HEIGHT - BELOW and BESIDE <= left <= width - WIDTH - BESIDE:
        address = np.int64(luma.ctypes.data) + top * stride + left
    else:
        _stage(luma, top - ABOVE, left - BESIDE, stage)
        stride = stage.strides[0]
        address = np.int64(stage.ctypes.data) + ABOVE * stride + BESIDE
    _prefetch(luma, top, left)
    rows: Any = height - top if height - top < HEIGHT else HEIGHT
    columns: Any = width - left if width - left < WIDTH else WIDTH
    return Block(address, stride, top, left, rows, columns)


@vectorised
def _stage(luma: Array, top: Value, left: Value, stage: Array) -> None:
    height, width = luma.shape
    adjacent = (luma.strides[1] >= 1) & (luma.strides[1] <= 1)

    def rows() -> Any:
        for y in loop(0, stage.shape[0]):
            yield y, _clamp(top + y, height)

    for strip in loop(0, width.like(_STAGE_SHAPE[1] // BESIDE)):
        x = left + strip * BESIDE
        whole = adjacent & (x >= 0) & (x + BESIDE <= width)
        touches = (x >= 0) & (x < width)
        with when(whole):
            for y, source in rows():
                stage.write((y, strip * BESIDE), luma.read((source, x), BESIDE))
        with when(touches ^ True):
            for y, source in rows():
                stage.write((y, strip * BESIDE), luma.read((source, _clamp(x, width))).spread(BESIDE))
        with when(touches ^ whole):
            for y, source in rows():
                for offset in range(BESIDE):
                    stage.write((y, strip * BESIDE + offset), luma.read((source, _clamp(x + offset, width))))


@vectorised
def _prefetch(luma: Array, top: Value, left: Value) -> None:
    """Fetch this block's share of the next band, in memory order: hardware cannot follow 32 rows at once."""
    with when(top + 2 * HEIGHT + BELOW <= luma.shape[0]):
        share = luma.address((top + HEIGHT + BELOW, 0)) + left * HEIGHT
        for line in range(HEIGHT):
            (share + line * WIDTH).prefetch()


def _clamp(position: Value, size: Value) -> Value:
    return position.call("smax", 0).call("smin", size - 1)
