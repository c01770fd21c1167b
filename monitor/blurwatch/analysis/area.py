"""The part of the picture that is watched, divided into cells."""

import numpy as np

from blurkernels import Tiles
from blurwatch.analysis.arrays import Mask, pool
from blurwatch.analysis.settings import Settings
from blurwatch.records import Region

# Cells grow with the picture, so that every size gives the detector about the same grid.
CELLS_ON_SHORT_SIDE = 12
MACROBLOCKS_PER_TILE = 2


def _span(start: float, length: float, pixels: int) -> tuple[int, int]:
    """The whole tiles nearest to a stretch of the picture: at least one, if one fits."""
    whole = pixels // Tiles.size
    first = max(0, min(round(start * pixels / Tiles.size), whole - 1))
    return first, min(whole, max(round((start + length) * pixels / Tiles.size), first + 1))


class Area:
    """The region of interest less the masks, for pictures of one size."""

    def __init__(self, shape: tuple[int, ...], settings: Settings) -> None:
        self.shape = shape
        height, width = shape
        roi = settings.roi or Region(0, 0, 1, 1)
        top, bottom = _span(roi.y, roi.height, height)
        left, right = _span(roi.x, roi.width, width)
        self.tiles_per_cell = side = max(1, round(min(bottom - top, right - left) / CELLS_ON_SHORT_SIDE))
        rows, columns = (bottom - top) // side, (right - left) // side
        self._rows, self._columns = (top, top + rows * side), (left, left + columns * side)
        self._tops = (top + side * np.arange(rows + 1)) * Tiles.size / height
        self._lefts = (left + side * np.arange(columns + 1)) * Tiles.size / width
        self.watched: Mask = np.ones((rows, columns), bool)
        for mask in settings.masks:
            down = (self._tops[1:] > mask.y) & (self._tops[:-1] < mask.y + mask.height)
            across = (self._lefts[1:] > mask.x) & (self._lefts[:-1] < mask.x + mask.width)
            self.watched &= ~np.outer(down, across)
        self.is_empty = not self.watched.any()
        self.is_masked = not self.watched.all()
        self.bounds = roi
        # Cells of two areas can be compared only if this is the same.
        cells = np.packbits(self.watched).tobytes().hex()
        self.layout = f"{width}x{height} {self._rows} {self._columns} {cells}"

    def window(self, per_tile: int = 1) -> tuple[slice, slice]:
        """Cuts the area out of an array that has `per_tile` values along each side of a tile."""
        (top, bottom), (left, right) = self._rows, self._columns
        return slice(top * per_tile, bottom * per_tile), slice(left * per_tile, right * per_tile)

    def cell_means(self, macroblocks: np.ndarray) -> np.ndarray:
        side = MACROBLOCKS_PER_TILE * self.tiles_per_cell
        return pool(macroblocks[self.window(MACROBLOCKS_PER_TILE)], side)

    def region(self, cells: Mask) -> Region:
        """The smallest rectangle that holds the cells."""
        rows, columns = np.flatnonzero(cells.any(axis=1)), np.flatnonzero(cells.any(axis=0))
        x, y = float(self._lefts[columns[0]]), float(self._tops[rows[0]])
        return Region(x, y, float(self._lefts[columns[-1] + 1]) - x, float(self._tops[rows[-1] + 1]) - y)
