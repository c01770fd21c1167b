"""How sharp a picture is by itself: the spread over its cells of each metric, with captions set aside."""

import math
from typing import Any

import numpy as np
from numba import types

from blurkernels._kernel import kernel
from blurkernels.cells._planes import (
    BRIGHTNESS,
    COARSE,
    COUNT,
    DETAIL,
    DETAIL_2,
    FINE,
    FLAT,
    MEDIUM,
    PLANE_NAMES,
    REBLUR,
    SCALES,
    SLOPE_COUNT,
    SLOPE_WIDTH,
    check_grids,
)
from blurkernels.cells._pooling import GRID, Grid, Mask
from blurkernels.cells._quantiles import BINS, FLAGS, ROW, quantiles, quantiles_of

# An edge's finest-scale energy falls with the cube of its width.
LOSS_PER_LOG_WIDTH = 3.0
STATISTICS = ("low", "median", "high", "mean")

_SPREAD = np.array([0.15, 0.5, 0.85], np.float32)
_TOP = np.array([0.7, 0.92, 0.97], np.float32)
_OF_ALL = np.array([DETAIL, FINE, MEDIUM, COARSE, SLOPE_COUNT, FLAT, BRIGHTNESS])
_CAPTION_INSET = 0.16  # captions, clocks and logos keep this near to the border
_CAPTION_EXCESS = 1.5  # of log energy, over all but the most detailed cells further in
_PLAIN = 1.0  # log energy that is nothing to lose
_CRISP = 2.0  # coarse over fine log energy of an edge in focus, at most

# The rows of `Profile.grids`: two kinds of weight, four measures of edge width, and each scale's amplitude.
WEIGHTS, STRONGEST, WIDTHS, AMPLITUDES, _ROWS = 0, 1, 2, 6, 10
_WIDTH_ROWS = np.arange(WIDTHS, AMPLITUDES)

PROFILE_NAMES = (
    *(f"{PLANE_NAMES[plane]}.{statistic}" for plane in _OF_ALL for statistic in STATISTICS),
    *(
        f"{name}.{statistic}"
        for name in ("haar_edge_width", "haar_edge_width_2", "reblur_edges", "bbd_edges")
        for statistic in STATISTICS
    ),
    *(f"{PLANE_NAMES[plane]}.amplitude" for plane in SCALES),
    *(f"{PLANE_NAMES[plane]}.strongest" for plane in SCALES),
    *(f"haar_edge_width_{scale}.strongest" for scale in (1, 2, 3)),
    *("haar_crisp_share", "haar_crisp_in_worst_half", "haar_soft_share"),
)
_BRIGHTNESS, _EDGE_WIDTH = PROFILE_NAMES.index("brightness.mean"), PROFILE_NAMES.index("haar_edge_width.low")


class Profile:
    """`values` are named by `PROFILE_NAMES`. `cells` are those `watched` that hold no caption.

    `inset` is each cell's distance from the border, as a share of the picture. `halves` are the parts of the
    picture in each of which a healthy one has crisp edges.
    """

    def __init__(self, planes: Grid, watched: Mask, inset: Grid, halves: Mask) -> None:
        check_grids(watched.shape, planes, inset, halves)
        self.cells: Mask = np.empty(watched.shape, bool)
        self.edges: Mask = np.empty(watched.size, bool)
        self.grids: Grid = np.empty((_ROWS, watched.size), np.float32)
        self.values: Grid = np.empty(len(PROFILE_NAMES), np.float32)
        _profile.run(
            planes.reshape(COUNT, -1),
            watched.ravel(),
            inset.ravel(),
            halves.reshape(len(halves), -1),
            np.empty(BINS + len(_TOP) + 1, np.float32),
            self.cells.ravel(),
            self.edges,
            self.grids,
            self.values,
        )
        self.weights: Grid = self.grids[WEIGHTS].reshape(watched.shape)  # how much each cell has to lose

    @property
    def brightness(self) -> float:
        """The mean logarithm of the level above black."""
        return float(self.values[_BRIGHTNESS])

    @property
    def edge_width(self) -> float:
        """Coarse over fine structure at the crispest strong edges: about 1 in focus."""
        return math.exp(self.values[_EDGE_WIDTH] / LOSS_PER_LOG_WIDTH)


@kernel(GRID, FLAGS, ROW, types.boolean[:, ::1], ROW, FLAGS, FLAGS, GRID, ROW)
def _profile(
    planes: Any,
    watched: Any,
    inset: Any,
    halves: Any,
    scratch: Any,
    cells: Any,
    edges: Any,
    grids: Any,
    values: Any,
) -> None:
    count, top, inner = len(watched), scratch[BINS:], edges
    # Burnt-in text stands out only when the rest is soft, which is when it matters.
    for cell in range(count):
        inner[cell] = watched[cell] and inset[cell] > _CAPTION_INSET
    quantiles(planes[DETAIL], inner, _TOP, scratch, top)
    for cell in range(count):
        cells[cell] = watched[cell] and (inner[cell] or not planes[DETAIL, cell] > top[1] + _CAPTION_EXCESS)
    quantiles(planes[MEDIUM], cells, _TOP, scratch, top)
    strong, ceiling = top[0], top[1]
    quantiles(planes[COARSE], cells, _TOP, scratch, top)
    for cell in range(count):
        medium, coarse = planes[MEDIUM, cell], planes[COARSE, cell]
        # The few strongest count no more than the next. The third scale keeps noise from passing for detail.
        grids[WEIGHTS, cell] = max(min(planes[DETAIL_2, cell], medium, ceiling) - _PLAIN, 0.02) * cells[cell]
        # In a bare scene most cells hold only noise. Weighted by coarse energy, the few shapes speak for it.
        grids[STRONGEST, cell] = math.exp(min(coarse - top[2], np.float32(0))) * cells[cell]
        # Neither blur nor noise changes much which cells hold the strong edges.
        edges[cell] = cells[cell] and medium >= strong - 0.2
        grids[WIDTHS, cell] = medium - planes[DETAIL, cell]
        grids[WIDTHS + 1, cell] = coarse - planes[DETAIL_2, cell]
        grids[WIDTHS + 2, cell], grids[WIDTHS + 3, cell] = planes[REBLUR, cell], planes[SLOPE_WIDTH, cell]
    rest = values[quantiles_of(planes, _OF_ALL, cells, _SPREAD, scratch, values) :]
    rest = rest[quantiles_of(grids, _WIDTH_ROWS, edges, _SPREAD, scratch, rest) :]
    for scale in range(4):
        seen = amplitudes = weight = shapes = 0.0
        for cell in range(count):
            energy = planes[SCALES[scale], cell]
            grids[AMPLITUDES + scale, cell] = amplitude = math.exp(energy * np.float32(0.5))
            seen += cells[cell]
            amplitudes += amplitude * cells[cell]
            weight += grids[STRONGEST, cell]
            shapes += energy * grids[STRONGEST, cell]
        rest[scale], rest[4 + scale] = math.log(amplitudes / seen), shapes / weight
    for scale in range(3):
        rest[8 + scale] = rest[7] - rest[4 + scale]
    rest[12] = 1
    for half in range(-1, len(halves)):  # the whole picture first
        seen = crisp = soft = 0.0
        for cell in range(count):
            if cells[cell] and (half < 0 or halves[half, cell]):
                is_shaped, is_soft = planes[COARSE, cell] > 2 * _PLAIN, grids[WIDTHS + 1, cell] > _CRISP
                seen += 1
                crisp += is_shaped and not is_soft and planes[DETAIL, cell] > _PLAIN
                soft += is_shaped and is_soft
        if half < 0:
            rest[11], rest[13] = crisp / seen, soft / seen
        elif seen:
            rest[12] = min(rest[12], crisp / seen)
