"""What each cell of a picture has lost against a reference, and the spread of those losses."""

from typing import Any

import numpy as np

from blurkernels._kernel import kernel
from blurkernels.cells._planes import (
    BRIGHTNESS,
    COARSE,
    COUNT,
    DETAIL,
    DETAIL_2,
    FLAT,
    MEDIUM,
    PLANE_NAMES,
    REBLUR,
    SLOPE_WIDTH,
    VARIATION,
    check_grids,
)
from blurkernels.cells._pooling import GRID, Grid, Mask
from blurkernels.cells._profile import STATISTICS, STRONGEST, WEIGHTS, Profile
from blurkernels.cells._quantiles import BINS, FLAGS, ROW, quantiles_of

IN_PLACE, UNMOVED = 0.7, 0.92  # agreement of a cell's slopes
SOFT_CELL = 1.2  # loss of log energy: edges half as wide again

# Differences between scales, which a change of contrast leaves alone, follow the planes themselves.
_NAMES = (
    *PLANE_NAMES,
    *("haar_widening", "haar_widening_2", "haar_widening_3", "haar_contrast", "haar_lit_detail"),
)
WIDENING, _WIDENING_2, _WIDENING_3, CONTRAST, _LIT_DETAIL = range(COUNT, len(_NAMES))
# More of these is softer, where more of the others is sharper.
SIGNS = np.ones(COUNT, np.float32)
SIGNS[[REBLUR, SLOPE_WIDTH, FLAT]] = -1

_SPREAD = np.array([0.2, 0.5, 0.8], np.float32)
# Each way of weighting the cells, and the losses whose spread is taken with it.
_SETS = {
    "in_place": range(len(_NAMES)),
    "edges": (DETAIL, REBLUR, WIDENING, _WIDENING_2, CONTRAST),
    "strongest": (DETAIL_2, MEDIUM, WIDENING, _WIDENING_2, _WIDENING_3, CONTRAST, _LIT_DETAIL),
    "all": (DETAIL_2, VARIATION, SLOPE_WIDTH, _WIDENING_2, CONTRAST, _LIT_DETAIL),
}
_CHOSEN = np.array([loss for losses in _SETS.values() for loss in losses])
_STARTS = np.cumsum([0, *map(len, _SETS.values())])
LOSS_NAMES = tuple(
    f"{cells}.{_NAMES[loss]}.{statistic}"
    for cells, losses in _SETS.items()
    for loss in losses
    for statistic in STATISTICS
)
SHARE_NAMES = ("in_place", "unmoved", "haar_soft", "haar_soft_in_place", "haar_widened", "haar_gained")


class Losses:
    """Falls in log energy from the planes `before` to those of `now`. `agreement` is of their sketches.

    Only cells that still show the same thing are `in_place`, so a passing lorry hides some cells and blurs
    none. `statistics` are named by `LOSS_NAMES`, and `shares` of the detail by `SHARE_NAMES`.
    """

    def __init__(
        self,
        before: Grid,
        now: Grid,
        normal: Profile,
        profile: Profile,
        watched: Mask,
        steadiness: Grid,
        agreement: Grid,
    ) -> None:
        shape = watched.shape
        check_grids(shape, before, now, normal.cells, profile.cells, steadiness, agreement)
        self.agreement = agreement
        self.losses: Grid = np.empty((len(_NAMES), *shape), np.float32)
        self.in_place: Mask = np.empty(shape, bool)
        self.soft: Mask = np.empty(shape, bool)
        self.statistics: Grid = np.empty(len(LOSS_NAMES), np.float32)
        self.shares: Grid = np.zeros(len(SHARE_NAMES), np.float32)
        weights = np.empty((len(_SETS), watched.size), np.float32)
        _losses.run(
            *(before.reshape(COUNT, -1), now.reshape(COUNT, -1), normal.grids, normal.edges),
            *(profile.cells.ravel(), watched.ravel(), steadiness.ravel(), agreement.ravel()),
            np.empty(BINS, np.float32),
            *(self.losses.reshape(len(_NAMES), -1), weights, self.in_place.ravel(), self.soft.ravel()),
            *(self.statistics, self.shares),
        )
        self.weights: Grid = weights[-1].reshape(shape)
        self.medians: Grid = self.statistics[1 : 4 * len(_NAMES) : 4]  # of each loss, over the cells in place


@kernel(GRID, GRID, GRID, FLAGS, FLAGS, FLAGS, ROW, ROW, ROW, GRID, GRID, FLAGS, FLAGS, ROW, ROW)
def _losses(
    before: Any,
    now: Any,
    normal: Any,
    edges: Any,
    cells: Any,
    watched: Any,
    steadiness: Any,
    agreement: Any,
    histogram: Any,
    losses: Any,
    weights: Any,
    in_place: Any,
    soft: Any,
    statistics: Any,
    shares: Any,
) -> None:
    for plane in range(COUNT):
        for cell in range(len(cells)):
            losses[plane, cell] = (before[plane, cell] - now[plane, cell]) * SIGNS[plane]
    total = 0.0
    for cell in range(len(cells)):
        lost = losses[:, cell]
        lost[WIDENING], lost[_WIDENING_2] = lost[DETAIL] - lost[MEDIUM], lost[DETAIL_2] - lost[COARSE]
        lost[_WIDENING_3] = lost[MEDIUM] - lost[COARSE]
        dimming = 2 * lost[BRIGHTNESS]  # energy goes with the square of the light
        lost[CONTRAST], lost[_LIT_DETAIL] = lost[COARSE] - dimming, lost[DETAIL] - dimming
        in_place[cell] = agreement[cell] > IN_PLACE
        soft[cell] = min(lost[DETAIL], lost[_LIT_DETAIL]) > SOFT_CELL
        weight = normal[WEIGHTS, cell] * steadiness[cell] * cells[cell] + 1e-6 * watched[cell]
        paired = weight * (in_place[cell] + 1e-3)  # all count alike if none is in place
        weights[0, cell], weights[1, cell] = paired, paired * (edges[cell] + 1e-4)
        weights[2, cell], weights[3, cell] = paired * normal[STRONGEST, cell], weight
        total += weight
        shares[0] += weight * in_place[cell]
        shares[1] += weight * (agreement[cell] > UNMOVED)
        shares[2] += weight * soft[cell]
        shares[3] += weight * (soft[cell] and in_place[cell])
        shares[4] += weight * (soft[cell] and lost[_WIDENING_2] > SOFT_CELL / 2)
        shares[5] += weight * (lost[DETAIL] < -SOFT_CELL)
    for share in range(len(shares)):
        shares[share] /= total
    for way in range(len(weights)):
        chosen = _CHOSEN[_STARTS[way] : _STARTS[way + 1]]
        quantiles_of(losses, chosen, weights[way], _SPREAD, histogram, statistics[4 * _STARTS[way] :])
