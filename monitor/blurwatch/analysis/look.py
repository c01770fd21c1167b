"""One picture, reduced to what the detector compares: what it shows, and how finely."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from blurkernels import Tiles
from blurwatch.analysis.area import MACROBLOCKS_PER_TILE, Area
from blurwatch.analysis.arrays import Grid, Mask, pool, quantile

SKETCH_PER_CELL = 4  # a tile is four thumbnail pixels across
ROUNDING_ENERGY = 1.0  # what 8-bit rounding and a fine quantiser leave in a smooth picture
NOISE_QUANTILE = 0.2  # the plainest fifth of a picture shows its noise
LOUDEST_NOISE = 600.0  # a deviation of about 8 grey levels; more than this everywhere is texture
PLAIN_HISS = 40.0  # a deviation of about 2 grey levels
FAINT_SLOPE = 3.0  # grey levels; steeper slopes all count alike, so that no one object owns the outline
STRONG_SHARE = 0.3  # of the cells
CRISPEST_SHARE = 0.2  # of the strong cells: more than a clock, less than a subject in focus
FAINTEST_STRONG_EDGE = 60.0
FEWEST_STRONG_CELLS = 4
STANDOUT_SHARE = 0.05  # as much of a picture as a clock or a logo takes
PLAIN = 1.3  # `detail` below this is nothing to lose
_TILE_PIXELS = Tiles.size**2


def detail_weights(detail: Grid) -> Grid:
    """How much each cell has to lose. The few sharpest count no more than the next."""
    weights: Grid = np.maximum(detail - np.float32(PLAIN), 0)
    np.minimum(weights, max(quantile(weights, 1 - STANDOUT_SHARE), 0.3), out=weights)
    return weights


class Look:
    """Every array is per cell, except `sketch` and `outline`."""

    def __init__(self, t: float, tiles: Tiles, area: Area) -> None:
        self.t, self.area = t, area
        side = area.tiles_per_cell
        self._energy = tiles.energy[:, *area.window()]
        # Mean luma, too coarse for blur to change.
        self.sketch: Grid = pool(tiles.thumbnail[area.window(SKETCH_PER_CELL)], side) / np.float32(64)
        if area.is_masked:
            hidden = ~area.watched.repeat(SKETCH_PER_CELL, 0).repeat(SKETCH_PER_CELL, 1)
            self.sketch[hidden] = self.sketch[~hidden].mean()
        self.halves = pool(self.sketch, 2)
        fine = self._energy[0] / np.float32(_TILE_PIXELS)
        self._is_picture = fine > ROUNDING_ENERGY / 10  # not a bar, or a sky that is burnt out
        self.noise = min(quantile(fine[self._is_picture], NOISE_QUANTILE), LOUDEST_NOISE)
        # An edge's finest-scale energy falls with the cube of its width, so `detail` halves as edges double.
        self.detail: Grid = pool(np.cbrt(np.maximum(fine - self.noise, 0) + ROUNDING_ENERGY), side)
        self.grain: Grid = pool(np.cbrt(fine + ROUNDING_ENERGY), side)
        if area.is_masked:
            self.detail[~area.watched] = self.grain[~area.watched] = 1

    @cached_property
    def macroblock_weights(self) -> NDArray[np.float64]:
        """`detail_weights` for the area's macroblocks, row after row."""
        side = MACROBLOCKS_PER_TILE * self.area.tiles_per_cell
        return detail_weights(self.grain).astype(np.float64).repeat(side, 0).repeat(side, 1).ravel()

    @cached_property
    def _slopes(self) -> Grid:
        padded = np.empty((self.halves.shape[0] + 2, self.halves.shape[1] + 2), np.float32)
        padded[1:-1, 1:-1] = self.halves
        padded[0], padded[-1] = padded[1], padded[-2]
        padded[:, 0], padded[:, -1] = padded[:, 1], padded[:, -2]
        return np.array([padded[1:-1, 2:] - padded[1:-1, :-2], padded[2:, 1:-1] - padded[:-2, 1:-1]])

    @cached_property
    def steepness(self) -> Grid:
        return np.asarray(np.hypot(*self._slopes))

    @cached_property
    def contrast(self) -> float:
        return float(np.sqrt(self.steepness).mean()) ** 2

    @cached_property
    def brightness(self) -> float:
        return float(self.halves.mean())

    @cached_property
    def outline(self) -> Grid:
        """Which way the light slopes at each place, as a unit vector: the picture's fingerprint."""
        directions = self._slopes / (self.steepness + np.float32(FAINT_SLOPE))
        return np.asarray(directions / (np.sqrt(np.vdot(directions, directions)) + np.float32(1e-6)))

    @cached_property
    def hiss(self) -> float:
        """The part of `noise` that is the sensor's. That is strongest at the finest scale; texture is not."""
        texture = quantile(self._energy[2][self._is_picture], NOISE_QUANTILE) / _TILE_PIXELS
        return max(self.noise - texture, 0.0)

    @property
    def is_noisy(self) -> bool:
        """Small print has some hiss too, but more texture."""
        return self.hiss > max(PLAIN_HISS, self.noise / 2)

    @cached_property
    def _cell_energy(self) -> Grid:
        return pool(self._energy, self.area.tiles_per_cell) / np.float32(_TILE_PIXELS)

    @cached_property
    def _structure(self) -> Grid:
        return np.asarray(self._cell_energy[2:].sum(axis=0))

    @cached_property
    def strong_edges(self) -> Mask:
        """The cells with most coarse structure. Neither blur nor noise changes much which they are."""
        least = quantile(self._structure[self.area.watched], 1 - STRONG_SHARE)
        return (self._structure > max(least, FAINTEST_STRONG_EDGE)) & self.area.watched

    @cached_property
    def edge_width(self) -> float | None:
        """Coarse over fine structure at the crispest strong edges: blur with no baseline to go by."""
        strong = self.strong_edges
        if np.count_nonzero(strong) < FEWEST_STRONG_CELLS:
            return None
        fine = np.maximum(self._cell_energy[0][strong] - self.hiss, self.hiss / 4) + ROUNDING_ENERGY / 2
        return float(np.cbrt(quantile(self._structure[strong] / fine, CRISPEST_SHARE)))
