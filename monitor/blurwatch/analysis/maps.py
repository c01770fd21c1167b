"""Where in the picture the detail went."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from blurkernels import measure
from blurkernels.cells import IN_PLACE, LOSS_PER_LOG_WIDTH, Grid, Plane, cell_agreement, likeness
from blurwatch.analysis.comparison import UNRELATED
from blurwatch.analysis.look import Look
from blurwatch.analysis.moment import Moment
from blurwatch.analysis.recall import measure_resized
from blurwatch.records import Region
from blurwatch.records.picture import Picture

CROP_CELLS = 4
PLAIN_SHARE = 0.1  # of the detail; if less is soft, nothing was plainly lost
PLAIN_WEIGHT = 0.1  # a cell with less has no detail to compare
SAME_SHARE = 0.8  # of a crop's shapes, which must be in both pictures
SAMENESS_POWER = 8  # so that a tenth changed halves what a crop is worth
PLAIN_LOSS = 0.25  # of log energy


def softness_map(moment: Moment) -> tuple[Grid, Region]:
    """Each cell's edge width over its baseline, NaN where there is nothing to compare; and where they lie."""
    comparison = moment.recognised
    area = (comparison or moment).look.area
    cells = np.full(area.watched.shape, np.nan, np.float32)
    if comparison:
        compared = (comparison.in_place | (not comparison.is_at_rest)) & (comparison.weights > PLAIN_WEIGHT)
        cells[compared] = comparison.cell_softness[compared]
    return cells, area.region(np.ones_like(area.watched))


def worst_region(moment: Moment) -> Region:
    """The few cells that lost most detail. If the still ones lost none, the damage is in what moves."""
    look, comparison = moment.look, moment.recognised
    if comparison and comparison.soft_share >= PLAIN_SHARE:
        look = comparison.look
        lost = comparison.losses[Plane.FINE] * comparison.weights * np.where(comparison.in_place, 1, 0.25)
    else:
        lost = np.exp(look.planes[Plane.FINE] / LOSS_PER_LOG_WIDTH) * look.profile.cells
        if moment.previous:
            lost *= cell_agreement(look.sketch, moment.previous.sketch)[1] + 0.1
    return _best_window(_window_sums(lost), look)


def softened_region(before: Picture, moment: Moment) -> Region | None:
    """The few cells that show the same thing as in `before` and lost most detail, or None if none do."""
    look = moment.look
    shape = look.area.layout.height, look.area.layout.width
    tiles = measure(before.luma).tiles if before.luma.shape == shape else measure_resized(before, shape)
    earlier = Look(before.t, tiles, look.area, look.black)
    is_same = cell_agreement(look.sketch, earlier.sketch)[0] > IN_PLACE
    fall = earlier.planes - look.planes
    lost = np.maximum(fall[Plane.DETAIL] - 2 * np.maximum(fall[Plane.BRIGHTNESS], 0), 0)
    detail = earlier.profile.weights * earlier.profile.cells
    # A thing that has come or gone shows as coarse shapes in one picture or the other.
    shapes = np.exp(np.maximum(earlier.planes[Plane.COARSE], look.planes[Plane.COARSE]) / 2)
    same_share = _window_sums(shapes * is_same) / _window_sums(shapes)
    totals = _window_sums(lost * detail * is_same)
    is_fit = (same_share >= SAME_SHARE) & (totals > PLAIN_LOSS * _window_sums(detail) + PLAIN_WEIGHT)
    if not (is_fit.any() and likeness(look.outline, earlier.outline, look.profile.cells) >= UNRELATED):
        return None
    return _best_window(totals * same_share**SAMENESS_POWER * is_fit, look)


def _window_sums(cells: Grid) -> Grid:
    rows, columns = (min(CROP_CELLS, side) for side in cells.shape)
    return np.asarray(sliding_window_view(cells, (rows, columns)).sum(axis=(2, 3)))


def _best_window(totals: Grid, look: Look) -> Region:
    top, left = np.unravel_index(totals.argmax(), totals.shape)
    cells = np.zeros(look.area.watched.shape, bool)
    cells[top : top + CROP_CELLS, left : left + CROP_CELLS] = True
    return look.area.region(cells)
