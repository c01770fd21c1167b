"""All three live metrics and their per-tile evidence."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numba import njit
from numpy.typing import NDArray


@dataclass(frozen=True, slots=True, eq=False)
class Tiles:
    """Absolute sums over 32×32 tiles."""

    size: ClassVar[int] = 32
    variation: NDArray[np.float32]
    surviving: NDArray[np.float32]
    energy: NDArray[np.float32]
    edge_width: NDArray[np.float32]
    edge_count: NDArray[np.float32]
    thumbnail: NDArray[np.uint16]


@dataclass(frozen=True, slots=True, eq=False)
class Measurement:
    """The scores of one picture, and the evidence behind them."""

    reblur: float
    bbd: float
    haar: float
    tiles: Tiles


@njit(nogil=True, cache=True)  # type: ignore[untyped-decorator]
def _pixels(f: Any, var: Any, sur: Any, dx: Any, dy: Any, thumb: Any) -> None:
    h, w = f.shape
    for y in range(h):
        a, b = max(y - 1, 0), min(y + 1, h - 1)
        for x in range(w):
            c, d = max(x - 1, 0), min(x + 1, w - 1)
            dx[y, x] = f[a, d] + 2 * f[y, d] + f[b, d] - f[a, c] - 2 * f[y, c] - f[b, c]
            dy[y, x] = f[b, c] + 2 * f[b, x] + f[b, d] - f[a, c] - 2 * f[a, x] - f[a, d]
            if y >> 3 < h >> 3 and x >> 3 < w >> 3:
                thumb[y >> 3, x >> 3] += f[y, x]
            if x and y:
                step = abs(f[y, x] - f[y, c])
                var[0, y >> 5, x >> 5] += step
                sur[0, y >> 5, x >> 5] += min(9 * step, abs(f[y, min(x + 4, w - 1)] - f[y, max(x - 5, 0)]))
                step = abs(f[y, x] - f[a, x])
                var[1, y >> 5, x >> 5] += step
                sur[1, y >> 5, x >> 5] += min(9 * step, abs(f[min(y + 4, h - 1), x] - f[max(y - 5, 0), x]))


@njit(nogil=True, cache=True)  # type: ignore[untyped-decorator]
def _level(f: Any, low: Any, energy: Any, scale: int) -> float:
    total = 0.0
    for y in range(low.shape[0]):
        for x in range(low.shape[1]):
            a, b, c, d = f[2 * y, 2 * x], f[2 * y, 2 * x + 1], f[2 * y + 1, 2 * x], f[2 * y + 1, 2 * x + 1]
            low[y, x] = (a + b + c + d) / 2
            detail = ((a - b + c - d) ** 2 + (a + b - c - d) ** 2) / 4
            total += detail
            if scale <= 5:
                energy[scale - 1, y >> (5 - scale), x >> (5 - scale)] += detail
    return total


@njit(nogil=True, cache=True)  # type: ignore[untyped-decorator]
def _widths(f: Any, width: Any, count: Any) -> None:
    h, w = f.shape
    for y in range(8, h - 3, 16):
        for x in range(16, w - 7, 16):
            total = squares = 0
            for k in range(24):
                value = f[y, x - 8 + k] if k < 16 else f[y - 20 + k, x]
                total += value
                squares += value * value
            if not 4 * 552 <= 24 * squares - total * total <= 900 * 552:
                continue
            longest, shortest = 0, w
            for sign in (1, -1):
                end = start = x
                while end < w and sign * (f[y, end] - f[y, end - 1]) >= 0:
                    end += 1
                while start > 0 and sign * (f[y, start] - f[y, start - 1]) >= 0:
                    start -= 1
                longest, shortest = max(longest, end - start - 1), min(shortest, end - start - 1)
            if shortest < w - 1:
                width[y >> 5, x >> 5] += longest
                count[y >> 5, x >> 5] += 1


def measure(luma: NDArray[np.uint8]) -> Measurement:
    """Measure re-blur, NR-BBD and Haar, with per-tile evidence."""
    f = np.ascontiguousarray(luma, np.int16)
    h, w = f.shape
    grid = (-(-h // 32), -(-w // 32))
    var, sur, width, count = np.zeros((4, 2, *grid))
    energy, thumb = np.zeros((5, *grid)), np.zeros((h // 8, w // 8), np.uint16)
    dx, dy = np.empty((2, h, w), np.float32)
    _pixels(f, var, sur, dx, dy, thumb)
    _widths(f, width[0], count[0])
    _widths(f.T, width[1].T, count[1].T)
    scales = np.zeros(7)
    for plane in (dx, dy):
        for scale in range(1, 8):
            low = np.empty((h >> scale, w >> scale), np.float32)
            scales[scale - 1] += _level(plane, low, energy, scale) * h * w / max(low.size * 4**scale, 1)
            plane = low
    blurs = [s.sum() / 9 / v.sum() for s, v in zip(sur, var, strict=True) if v.any()]
    widths = [s.sum() / n.sum() for s, n in zip(width, count, strict=True) if n.any()]
    v, s, e, ew, ec = (a.astype(np.float32) for a in (var, sur / 9, energy, width.sum(0), count.sum(0)))
    return Measurement(
        float(max(blurs, default=math.nan)),
        float(np.mean(widths)) if widths else math.nan,
        float(scales @ 2 ** np.arange(7) / scales.sum()) if scales.any() else math.nan,
        Tiles(v, s, e, ew, ec, thumb),
    )
