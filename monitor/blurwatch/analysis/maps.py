"""Where in the picture the detail went."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from blurkernels.cells import LOSS_PER_LOG_WIDTH, Grid, Plane, cell_agreement
from blurwatch.analysis.moment import Moment
from blurwatch.records import Region

CROP_CELLS = 4
PLAIN_SHARE = 0.1  # of the detail; if less is soft, nothing was plainly lost
PLAIN_WEIGHT = 0.1  # a cell with less has no detail to compare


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
    rows, columns = (min(CROP_CELLS, side) for side in lost.shape)
    totals = sliding_window_view(lost, (rows, columns)).sum(axis=(2, 3))
    top, left = np.unravel_index(totals.argmax(), totals.shape)
    cells = np.zeros(lost.shape, bool)
    cells[top : top + rows, left : left + columns] = True
    return look.area.region(cells)
