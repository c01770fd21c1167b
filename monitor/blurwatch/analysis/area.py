"""The grid of cells on a picture, and which of them are watched."""

import numpy as np

from blurkernels import Tiles
from blurkernels.cells import SKETCH, Grid, Layout, Mask, Profile
from blurwatch.records import Region
from blurwatch.records.rotation import as_coded
from blurwatch.settings import Settings

# Cells grow with the picture, so that every size gives the detector about the same grid.
CELLS_ON_SHORT_SIDE = 12
_WHOLE = Region(0, 0, 1, 1)


def layout_for(shape: tuple[int, ...], settings: Settings, rotation: int = 0) -> Layout:
    """Cells cover the whole picture, so that a new region or mask finds its baseline already learned.

    A small region of interest makes them finer, by up to a half.
    """
    height, width = shape
    rows, columns = height // Tiles.size, width // Tiles.size
    roi = as_coded(settings.roi or _WHOLE, rotation)
    whole = round(min(rows, columns) / CELLS_ON_SHORT_SIDE)
    side = max(1, -(-whole // 2), round(min(rows * roi.height, columns * roi.width) / CELLS_ON_SHORT_SIDE))
    return Layout(height, width, side, rows // side, columns // side)


def _inside(edges: np.ndarray, start: float, length: float) -> Mask:
    """The cells whose centres lie in a stretch, or else those that touch it."""
    centres = (edges[1:] + edges[:-1]) / 2
    inside: Mask = (centres >= start) & (centres <= start + length)
    return inside if inside.any() else _touching(edges, start, length)


def _touching(edges: np.ndarray, start: float, length: float) -> Mask:
    return (edges[1:] > start) & (edges[:-1] < start + length)


class Area:
    """The region of interest less the masks, on one grid.

    The settings and `bounds` are on the picture as it is shown. The cells are as it is coded.
    """

    def __init__(self, layout: Layout, settings: Settings, rotation: int = 0) -> None:
        self.layout, self.bounds = layout, settings.roi or _WHOLE
        self._tops = (layout.top + layout.side * np.arange(layout.rows + 1)) * Tiles.size / layout.height
        self._lefts = (layout.left + layout.side * np.arange(layout.columns + 1)) * Tiles.size / layout.width
        roi = as_coded(self.bounds, rotation)
        self.watched: Mask = np.outer(
            _inside(self._tops, roi.y, roi.height), _inside(self._lefts, roi.x, roi.width)
        )
        for mask in (as_coded(shown, rotation) for shown in settings.masks):
            down, across = (
                _touching(self._tops, mask.y, mask.height),
                _touching(self._lefts, mask.x, mask.width),
            )
            self.watched &= ~np.outer(down, across)
        self.watched_sketch: Mask = self.watched.repeat(SKETCH, 0).repeat(SKETCH, 1)
        self.is_empty = not self.watched.any()
        # How far each cell's centre is from the nearest border, as a share of the picture.
        y, x = ((edges[1:] + edges[:-1]) / 2 for edges in (self._tops, self._lefts))
        self.inset = np.minimum.outer(np.minimum(y, 1 - y), np.minimum(x, 1 - x)).astype(np.float32)
        halves = [y[:, None] < 0.5, x > 0.5, y[:, None] > 0.5, x < 0.5]
        del halves[round(rotation / 90) % 4]  # the one that is shown at the top is often sky
        self._halves = np.array([np.broadcast_to(half, self.watched.shape) for half in halves])

    def profile(self, planes: Grid) -> Profile:
        return Profile(planes, self.watched, self.inset, self._halves)

    def region(self, cells: Mask) -> Region:
        """The smallest rectangle that holds the cells, as coded."""
        rows, columns = np.flatnonzero(cells.any(axis=1)), np.flatnonzero(cells.any(axis=0))
        x, y = float(self._lefts[columns[0]]), float(self._tops[rows[0]])
        return Region(x, y, float(self._lefts[columns[-1] + 1]) - x, float(self._tops[rows[-1] + 1]) - y)
