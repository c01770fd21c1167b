"""How sharp a picture is by itself: the spread over its cells of each metric, with captions set aside."""

import numpy as np

from blurkernels.cells import Grid, Mask, weighted_quantiles
from blurwatch.analysis.area import Area
from blurwatch.analysis.arrays import shares


class Plane:
    """What is kept for each cell, all as natural logarithms."""

    DETAIL, DETAIL_2 = 0, 1  # Haar energy at the first two scales, less the sensor's noise
    FINE, FINE_2, MEDIUM, COARSE = 2, 3, 4, 5  # Haar energy at scales 1, 2, 3, and 4 with 5
    REBLUR, VARIATION = 6, 7  # the re-blur metric, and the variation that it is a share of
    SLOPE_WIDTH, SLOPE_COUNT = 8, 9  # NR-BBD, and how many macroblock boundaries it measured
    FLAT = 10  # the share of 8×8 blocks that are flat
    BRIGHTNESS = 11
    COUNT = 12


PLANE_NAMES = (
    *("haar_detail", "haar_detail_2", "haar_fine", "haar_fine_2", "haar_medium", "haar_coarse"),
    *("reblur", "reblur_variation", "bbd", "bbd_count", "flat", "brightness"),
)
# An edge's finest-scale energy falls with the cube of its width.
LOSS_PER_LOG_WIDTH = 3.0

SCALES = [Plane.DETAIL, Plane.DETAIL_2, Plane.MEDIUM, Plane.COARSE]

_SPREAD = shares(0.15, 0.5, 0.85)
_TOP = shares(0.7, 0.92, 0.97)
_OF_ALL = [
    Plane.DETAIL,
    Plane.FINE,
    Plane.MEDIUM,
    Plane.COARSE,
    Plane.SLOPE_COUNT,
    Plane.FLAT,
    Plane.BRIGHTNESS,
]
_CAPTION_INSET = 0.16  # captions, clocks and logos keep this near to the border
_CAPTION_EXCESS = 1.5  # of log energy, over all but the most detailed cells further in
_PLAIN = 1.0  # log energy that is nothing to lose
_CRISP = 2.0  # coarse over fine log energy of an edge in focus, at most
STATISTICS = ("low", "median", "high", "mean")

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


def _captions(planes: Grid, area: Area) -> Mask:
    """The cells of burnt-in text. It stands out only when the rest is soft, which is when it matters."""
    inner = area.watched & (area.inset > _CAPTION_INSET)
    top = weighted_quantiles(planes[Plane.DETAIL], inner, _TOP)[0, 1]
    captions: Mask = (planes[Plane.DETAIL] > top + _CAPTION_EXCESS) & ~inner  # none if there is no inner cell
    return captions


class Profile:
    """`values` are named by `PROFILE_NAMES`."""

    def __init__(self, planes: Grid, area: Area) -> None:
        self.cells = cells = area.watched & ~_captions(planes, area)
        tops = weighted_quantiles(planes[Plane.MEDIUM : Plane.COARSE + 1], cells, _TOP)
        strong, ceiling = tops[0, :2].tolist()
        # In a bare scene most cells hold only noise. Weighted by coarse energy, the few shapes speak for it.
        self.strongest: Grid = np.exp(np.minimum(planes[Plane.COARSE] - tops[1, 2], 0)) * cells
        # How much each cell has to lose. The few strongest count no more than the next.
        # The third scale keeps what is left of the noise from passing for detail.
        detail = np.minimum(np.minimum(planes[Plane.DETAIL_2], planes[Plane.MEDIUM]), ceiling) - np.float32(
            _PLAIN
        )
        self.weights: Grid = np.maximum(detail, np.float32(0.02)) * cells
        # Neither blur nor noise changes much which cells hold the strong edges.
        self.edges: Mask = cells & (planes[Plane.MEDIUM] >= strong - 0.2)
        self.widths = widths = np.empty((4, *cells.shape), np.float32)
        np.subtract(planes[Plane.MEDIUM : Plane.COARSE + 1], planes[: Plane.FINE], out=widths[:2])
        widths[2], widths[3] = planes[Plane.REBLUR], planes[Plane.SLOPE_WIDTH]
        is_shaped = cells & (planes[Plane.COARSE] > 2 * _PLAIN)
        is_soft = widths[1] > _CRISP
        crisp = is_shaped & ~is_soft & (planes[Plane.DETAIL] > _PLAIN)
        count = np.count_nonzero(cells)
        by_half = [
            np.count_nonzero(crisp & half) / seen
            for half in area.halves
            if (seen := np.count_nonzero(cells & half))
        ]
        scales = planes[SCALES].reshape(len(SCALES), -1)
        self.amplitudes: Grid = np.exp(scales / 2)
        shapes = scales @ self.strongest.ravel() / self.strongest.sum()
        self.values: Grid = np.concatenate(
            [
                weighted_quantiles(planes[_OF_ALL], cells, _SPREAD).ravel(),
                weighted_quantiles(widths, self.edges, _SPREAD).ravel(),
                np.log(self.amplitudes @ cells.ravel().astype(np.float32) / count),
                shapes,
                shapes[-1] - shapes[:-1],
                [
                    np.count_nonzero(crisp) / count,
                    min(by_half, default=1),
                    np.count_nonzero(is_shaped & is_soft) / count,
                ],
            ],
            dtype=np.float32,
        )

    @property
    def brightness(self) -> float:
        """The mean logarithm of the level above black."""
        return float(self.values[_BRIGHTNESS])

    @property
    def edge_width(self) -> float:
        """Coarse over fine structure at the crispest strong edges: about 1 in focus."""
        return float(np.exp(self.values[_EDGE_WIDTH] / LOSS_PER_LOG_WIDTH))
