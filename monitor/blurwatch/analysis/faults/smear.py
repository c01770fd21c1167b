"""One part of a fixed view has gone soft: dirt, a drop of water, a web."""

from collections.abc import Iterator

import numpy as np

from blurwatch.analysis.arrays import Grid, Mask, share_of
from blurwatch.analysis.comparison import Comparison
from blurwatch.analysis.faults.cause import cause_of
from blurwatch.analysis.faults.witness import Finding, Moment
from blurwatch.analysis.look import SKETCH_PER_CELL
from blurwatch.records import Change, Region

CELL_WIDENING = 1.6
SMALLEST_SHARE = 0.06  # of the view's detail
FEWEST_CELLS = 5
SAME_SHAPES = 0.5  # correlation of the sketch, inside cells
PATIENCE_SECONDS = 2.0  # whatever moves is blurred for a moment
STAYING_SHARE = 0.6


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


def describe_place(region: Region) -> str:
    row = ("top", "", "bottom")[min(int((region.y + region.height / 2) * 3), 2)]
    column = ("left", "", "right")[min(int((region.x + region.width / 2) * 3), 2)]
    return f"at the {f'{row} {column}'.strip() or 'centre'}"


class Smear:
    def __init__(self) -> None:
        self._patch: Mask | None = None
        self._finding: Finding | None = None

    def examine(self, moment: Moment) -> Finding | None:
        comparison = moment.comparison
        before, self._patch = self._patch, None
        if not (comparison and comparison.is_paired):
            return None
        patch = self._softest_patch(moment, comparison)
        if patch is None:
            hidden = before is not None and before.shape == comparison.in_place.shape and moment.is_firing
            if hidden and before is not None and comparison.in_place[before].mean() < STAYING_SHARE:
                self._patch = before  # something stands in front of it, which is no recovery
                return self._finding
            return None
        if before is not None and before.shape == patch.shape and not moment.is_firing:
            self._patch = before
            if patch[before].mean() < STAYING_SHARE:
                self._patch = None
                return None
        else:
            self._patch = patch
        widening = float(np.median(comparison.cell_widening[patch]))
        region = moment.look.area.region(patch)
        self._finding = Finding(
            cause_of(moment, comparison),
            f"edges {widening:.1f}× wider there",
            patience=PATIENCE_SECONDS,
            where=describe_place(region),
            region=region,
            evidence={"softness": Change(1.0, widening)},
        )
        return self._finding

    def _softest_patch(self, moment: Moment, comparison: Comparison) -> Mask | None:
        weights = comparison.weights
        soft = comparison.in_place & (comparison.cell_widening >= CELL_WIDENING ** (1 / moment.sensitivity))
        soft &= weights > 0
        smallest = SMALLEST_SHARE / moment.sensitivity
        if soft.sum() < FEWEST_CELLS or share_of(weights, soft) < smallest:
            return None
        undecided = ~comparison.in_place | (comparison.view.detail < CELL_WIDENING * 1.2)
        patch = max(_patches(soft, undecided), key=lambda cells: share_of(weights, cells))
        large = patch.sum() >= FEWEST_CELLS and share_of(weights, patch) >= smallest
        return patch if large and _shows_same_shapes(comparison, patch) else None
