"""One part of a fixed view has gone soft: dirt, a drop of water, a web."""

from collections.abc import Iterator

import numpy as np

from blurwatch.analysis.arrays import Grid, Mask, share_of
from blurwatch.analysis.comparison import Comparison
from blurwatch.analysis.faults.cause import cause_of
from blurwatch.analysis.faults.witness import Finding, Moment
from blurwatch.analysis.look import SKETCH_PER_CELL
from blurwatch.analysis.phrases import describe_place, describe_widening
from blurwatch.records import Change

CELL_WIDENING = 1.6
CLEAR_DETAIL = 3.0  # fainter texture comes and goes with the light and the QP
SMALLEST_SHARE = 0.06  # of the view's detail
FEWEST_CELLS = 5
SAME_SHAPES = 0.5  # correlation of the sketch, inside cells
PATIENCE_SECONDS = 1.5  # whatever moves is blurred for a moment
LONGEST_MEMORY_SECONDS = 4.0
STILL_SOFT_SHARE = 0.2
FORGETTING = 0.25  # seconds a second


def _grown(cells: Mask) -> Mask:
    tall = cells.copy()
    tall[1:] |= cells[:-1]
    tall[:-1] |= cells[1:]
    wide = tall.copy()
    wide[:, 1:] |= tall[:, :-1]
    wide[:, :-1] |= tall[:, 1:]
    return wide


def _patches(cells: Mask, bridges: Mask) -> Iterator[Mask]:
    """Groups of cells that touch, directly or over one of the `bridges`."""
    passable, left = cells | (_grown(cells) & bridges), cells.copy()
    while left.any():
        patch = np.zeros_like(cells)
        patch.flat[left.argmax()] = True
        while (larger := _grown(patch) & passable).sum() > patch.sum():
            patch = larger
        left &= ~patch
        yield patch & cells


def _shapes(sketch: Grid, cells: Mask) -> Grid:
    rows, columns = cells.shape
    inside = sketch.reshape(rows, SKETCH_PER_CELL, columns, SKETCH_PER_CELL).swapaxes(1, 2)[cells]
    centred = inside - inside.mean(axis=(1, 2), keepdims=True)
    return np.asarray(centred / (np.sqrt((centred**2).sum(axis=(1, 2), keepdims=True)) + 1))


def _shows_same_shapes(comparison: Comparison, cells: Mask) -> bool:
    """Blur leaves the coarse shapes, and a plain object of the same brightness does not."""
    now, before = _shapes(comparison.look.sketch, cells), _shapes(comparison.view.sketch, cells)
    return float(np.vdot(now, before)) >= SAME_SHAPES * int(cells.sum())


def _is_denoised(comparison: Comparison) -> bool:
    return comparison.has_only_lost_noise and comparison.widening >= CELL_WIDENING


class Smear:
    def __init__(self) -> None:
        self._soft_for: Grid = np.zeros((0, 0), np.float32)  # seconds, per cell

    def examine(self, moment: Moment) -> Finding | None:
        comparison, look = moment.comparison, moment.look
        if (moment.is_cut and not moment.is_firing) or not self._soft_for.size:
            self._soft_for = np.zeros_like(look.detail)
        self._keep_time(moment)
        lasting = self._soft_for >= PATIENCE_SECONDS
        if not comparison or lasting.sum() < FEWEST_CELLS:
            return None
        weights = comparison.weights
        undecided = ~comparison.in_place | (comparison.view.detail < CLEAR_DETAIL)
        patch = max(_patches(lasting, undecided), key=lambda cells: share_of(weights, cells))
        if patch.sum() < FEWEST_CELLS or share_of(weights, patch) < SMALLEST_SHARE / moment.sensitivity:
            return None
        visible = patch & comparison.in_place
        if not (moment.is_firing or (visible.any() and _shows_same_shapes(comparison, visible))):
            return None
        widening = float(np.median(comparison.cell_widening[patch]))
        region, since = look.area.region(patch), moment.t - float(self._soft_for[patch].max())
        return Finding(
            cause_of(moment, comparison),
            f"{describe_widening(widening)} there",
            since,
            where=describe_place(region),
            region=region,
            evidence={"softness": Change(1.0, widening)},
        )

    def _keep_time(self, moment: Moment) -> None:
        """A cell that something stands in front of has not recovered, but is slowly forgotten."""
        comparison, elapsed = moment.comparison, np.float32(moment.elapsed)
        fading = np.maximum(self._soft_for - elapsed * np.float32(FORGETTING), 0)
        if comparison and comparison.is_paired and not _is_denoised(comparison):
            soft = comparison.cell_widening >= CELL_WIDENING ** (1 / moment.sensitivity)
            soft &= comparison.view.detail >= CLEAR_DETAIL
            seen_again = comparison.in_place & (self._soft_for >= PATIENCE_SECONDS)
            if seen_again.sum() >= FEWEST_CELLS and soft[seen_again].mean() < STILL_SOFT_SHARE:
                fading[:] = 0  # what cleared those has cleared the hidden ones too
            growing = np.minimum(self._soft_for + elapsed, np.float32(LONGEST_MEMORY_SECONDS))
            fading = np.where(comparison.in_place, growing * soft, fading)
        self._soft_for = fading
