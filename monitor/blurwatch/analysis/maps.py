"""Where in the picture the detail went."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from blurwatch.analysis.arrays import Grid, pool
from blurwatch.analysis.faults.witness import Moment
from blurwatch.analysis.look import SKETCH_PER_CELL
from blurwatch.records import Region

CROP_CELLS = 4
PLAIN_LOSS = 1.1


def softness_map(moment: Moment) -> tuple[Grid, Region]:
    """Each cell's edge width over its baseline, NaN where there is nothing to compare; and where they lie."""
    area, comparison = moment.look.area, moment.comparison
    cells = np.full(area.watched.shape, np.nan, np.float32)
    if comparison:
        compared = (comparison.in_place if comparison.is_paired else area.watched) & (comparison.weights > 0)
        cells[compared] = comparison.cell_widening[compared]
    return cells, area.region(np.ones_like(area.watched))


def worst_region(moment: Moment) -> Region:
    """The few cells that lost most detail. If the still ones lost none, the damage is in what moves."""
    look, comparison = moment.look, moment.comparison
    lost = look.grain
    if comparison and comparison.softness >= PLAIN_LOSS:
        ratios = np.log(comparison.view.grain / look.grain) * np.sqrt(comparison.view.grain)
        lost = np.where(comparison.in_place, ratios, ratios / 4)
    elif moment.previous:
        lost = lost * (pool(np.abs(look.sketch - moment.previous.sketch), SKETCH_PER_CELL) + 0.1)
    rows, columns = (min(CROP_CELLS, side) for side in lost.shape)
    totals = sliding_window_view(lost, (rows, columns)).sum(axis=(2, 3))
    top, left = np.unravel_index(totals.argmax(), totals.shape)
    cells = np.zeros(lost.shape, bool)
    cells[top : top + rows, left : left + columns] = True
    return look.area.region(cells)
