"""How much of a reference is gone from a picture, and what has taken its place."""

import math
from typing import Any

import numpy as np
from numba import types

from blurkernels._kernel import kernel
from blurkernels.cells._losses import Losses
from blurkernels.cells._planes import BRIGHTNESS, COUNT, DETAIL_2, MEDIUM, PLANE_NAMES, SCALES, check_grids
from blurkernels.cells._pooling import GRID, SKETCH, Grid, Mask
from blurkernels.cells._profile import AMPLITUDES, WIDTHS, Profile
from blurkernels.cells._quantiles import BINS, FLAGS, ROW, quantiles, quantiles_of

MISSING_NAMES = tuple(
    f"{cells}.{PLANE_NAMES[plane]}{light}"
    for light in ("", ".lit")
    for plane in SCALES
    for cells in ("all", "in_place", "still")
)
CHANGED_NAMES = (
    *(
        f"{name}.{statistic}"
        for name in ("haar_detail_2", "haar_medium", "haar_edge_width", "haar_edge_width_2")
        for statistic in ("least", "median", "most", "mean")
    ),
    "area",
)
TONE_NAMES = ("blackest", "dark", "brightest")

_EXTREMES = np.array([0.07, 0.5, 0.93], np.float32)
_OF_PLANES, _OF_GRIDS = np.array([DETAIL_2, MEDIUM]), np.array([WIDTHS, WIDTHS + 1])
_TONES = np.array([0.01, 0.1, 0.99], np.float32)
_DARK = 4  # grey levels, added before the logarithm


def missing(losses: Losses, normal: Profile, profile: Profile, steadiness: Grid, still: Mask) -> Grid:
    """The share of each scale's amplitude that is gone, as it is and for the light that there is.

    Named by `MISSING_NAMES`. What stands `still` and has lost its detail is no passing thing.
    """
    check_grids(losses.soft.shape, normal.cells, profile.cells, steadiness, still)
    found = np.zeros(len(MISSING_NAMES), np.float32)
    _missing.run(
        *(normal.grids, profile.grids, normal.cells.ravel(), profile.cells.ravel(), steadiness.ravel()),
        *(losses.losses[BRIGHTNESS].ravel(), losses.in_place.ravel(), still.ravel(), found),
    )
    return found


def changed(losses: Losses, planes: Grid, profile: Profile) -> Grid:
    """What the cells that changed show now, named by `CHANGED_NAMES`.

    A lorry or another scene has crisp edges; a drop or a hand has none.
    """
    check_grids(losses.soft.shape, planes, profile.cells)
    found = np.empty(len(CHANGED_NAMES), np.float32)
    _changed.run(
        *(planes.reshape(COUNT, -1), profile.grids, profile.cells.ravel()),
        *(losses.soft.ravel(), losses.in_place.ravel()),
        *(np.empty(profile.cells.size, bool), np.empty(BINS, np.float32), found),
    )
    return found


def tones(sketch: Grid, before: Grid, cells: Mask, black: float) -> Grid:
    """How the darkest and brightest places have changed beyond the mean, named by `TONE_NAMES`.

    A veil lifts the blacks, and a shadow does not.
    """
    check_grids((len(cells) * SKETCH, cells.shape[1] * SKETCH), sketch, before)
    found = np.zeros(len(TONE_NAMES), np.float32)
    scratch = np.empty(sketch.size, bool), np.empty(BINS + len(_TONES) + 1, np.float32)
    _tones.run(sketch.ravel(), before.ravel(), cells, black, *scratch, found)
    return found


@kernel(GRID, GRID, FLAGS, FLAGS, ROW, ROW, FLAGS, FLAGS, ROW)
def _missing(
    before: Any,
    now: Any,
    cells_before: Any,
    cells_now: Any,
    steadiness: Any,
    dimming: Any,
    in_place: Any,
    still: Any,
    found: Any,
) -> None:
    for scale in range(4):
        total = 0.0
        for cell in range(len(still)):
            weight = steadiness[cell] * (cells_before[cell] and cells_now[cell]) + 1e-6
            was, left = before[AMPLITUDES + scale, cell], now[AMPLITUDES + scale, cell]
            total += was * weight
            for light in range(2):
                if light and dimming[cell] > 0:
                    left *= math.exp(dimming[cell])
                gone, first = max(was - left, 0) * weight, (4 * light + scale) * 3
                found[first] += gone
                found[first + 1] += gone * in_place[cell]
                found[first + 2] += gone * still[cell]
        for place in range(3 * scale, 3 * scale + 3):
            found[place] /= total
            found[place + 12] /= total


@kernel(GRID, GRID, FLAGS, FLAGS, FLAGS, FLAGS, ROW, ROW)
def _changed(
    planes: Any, grids: Any, cells: Any, soft: Any, in_place: Any, chosen: Any, histogram: Any, found: Any
) -> None:
    seen = count = 0.0
    for cell in range(len(cells)):
        chosen[cell] = cells[cell] and (soft[cell] or not in_place[cell])
        seen += cells[cell]
        count += chosen[cell]
    rest = found[quantiles_of(planes, _OF_PLANES, chosen, _EXTREMES, histogram, found) :]
    rest = rest[quantiles_of(grids, _OF_GRIDS, chosen, _EXTREMES, histogram, rest) :]
    rest[0] = count / seen


@kernel(ROW, ROW, types.boolean[:, ::1], types.float64, FLAGS, ROW, ROW)
def _tones(sketch: Any, before: Any, cells: Any, black: float, shown: Any, scratch: Any, found: Any) -> None:
    width, levels = cells.shape[1] * SKETCH, scratch[BINS:]
    for y in range(len(cells) * SKETCH):
        for x in range(width):
            shown[y * width + x] = cells[y // SKETCH, x // SKETCH]
    for sign in (1, -1):
        quantiles(sketch if sign > 0 else before, shown, _TONES, scratch, levels)
        mean = max(levels[len(found)] - black, 0) + _DARK
        for tone in range(len(found)):
            found[tone] += sign * math.log((max(levels[tone] - black, 0) + _DARK) / mean)
