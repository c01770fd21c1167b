"""What a look has lost against a view, cell by cell."""

import math

import numpy as np

from blurkernels.cells import SKETCH, Grid, Mask, cell_agreement, weighted_quantiles
from blurwatch.analysis.arrays import shares
from blurwatch.analysis.look import Look
from blurwatch.analysis.profile import LOSS_PER_LOG_WIDTH, PLANE_NAMES, SCALES, STATISTICS, Plane
from blurwatch.analysis.views import View

RECOGNISED, UNRELATED = 0.5, 0.25  # likeness of outlines
IN_PLACE, UNMOVED = 0.7, 0.92  # agreement of a cell's slopes
MOSTLY_UNMOVED = 0.3  # of the detail
SOFT_CELL = 1.2  # loss of log energy: edges half as wide again

_SPREAD = shares(0.2, 0.5, 0.8)
_EXTREME_SPREAD, _EXTREMES = shares(0.07, 0.5, 0.93), ("least", "median", "most", "mean")
# Differences between scales, which a change of contrast leaves alone, follow the planes themselves.
_LOSS_NAMES = (
    *PLANE_NAMES,
    *("haar_widening", "haar_widening_2", "haar_widening_3", "haar_contrast", "haar_lit_detail"),
)
_WIDENING, _CONTRAST, _LIT_DETAIL = Plane.COUNT, Plane.COUNT + 3, Plane.COUNT + 4
_OF_STRONGEST = [Plane.DETAIL_2, Plane.MEDIUM, *range(_WIDENING, _LIT_DETAIL + 1)]
_FINER, _COARSER = SCALES[:3], [Plane.MEDIUM, Plane.COARSE, Plane.COARSE]
_OF_EDGES = [Plane.DETAIL, Plane.REBLUR, _WIDENING, _WIDENING + 1, _CONTRAST]
_OF_ALL = [Plane.DETAIL_2, Plane.VARIATION, Plane.SLOPE_WIDTH, _WIDENING + 1, _CONTRAST, _LIT_DETAIL]
# More of these is softer, where more of the others is sharper.
_SIGNS = np.ones((Plane.COUNT, 1, 1), np.float32)
_SIGNS[[Plane.REBLUR, Plane.SLOPE_WIDTH, Plane.FLAT]] = -1

LOSS_NAMES = (
    *(f"in_place.{name}.{statistic}" for name in _LOSS_NAMES for statistic in STATISTICS),
    *(f"edges.{_LOSS_NAMES[plane]}.{statistic}" for plane in _OF_EDGES for statistic in STATISTICS),
    *(f"strongest.{_LOSS_NAMES[plane]}.{statistic}" for plane in _OF_STRONGEST for statistic in STATISTICS),
    *(f"all.{_LOSS_NAMES[plane]}.{statistic}" for plane in _OF_ALL for statistic in STATISTICS),
)
_SETS = ("all", "in_place", "still")
# The share of each scale's amplitude that is gone, as it is and for the light that there is.
MISSING_NAMES = tuple(
    f"{cells}.{PLANE_NAMES[plane]}{light}" for light in ("", ".lit") for plane in SCALES for cells in _SETS
)
# What the cells that changed show now: a lorry or another scene has crisp edges; a drop or a hand has none.
CHANGED_NAMES = (
    *(
        f"{name}.{statistic}"
        for name in ("haar_detail_2", "haar_medium", "haar_edge_width", "haar_edge_width_2")
        for statistic in _EXTREMES
    ),
    "area",
)
# How the darkest and brightest places have changed, beyond the mean. A veil lifts the blacks.
TONE_NAMES = ("blackest", "dark", "brightest")
_TONES = shares(0.01, 0.1, 0.99)
_DARK = 4  # grey levels, added before the logarithm
SHARE_NAMES = ("in_place", "unmoved", "haar_soft", "haar_soft_in_place", "haar_widened", "haar_gained")


class Comparison:
    """Losses are falls in log energy. Only cells that still show the same thing are `in_place`, so a passing
    lorry hides some cells and blurs none.
    """

    def __init__(self, look: Look, view: View, likeness: float) -> None:
        self.look, self.view, self.likeness = look, view, likeness
        self.normal = normal = view.profile(look.area)
        self.agreement = cell_agreement(look.sketch, view.sketch)[0]
        self.in_place: Mask = self.agreement > IN_PLACE
        self.weights: Grid = (
            normal.weights * view.steadiness * look.profile.cells + np.float32(1e-6) * look.area.watched
        )
        self.losses = losses = np.empty((len(_LOSS_NAMES), *self.weights.shape), np.float32)
        np.multiply(view.planes - look.planes, _SIGNS, out=losses[: Plane.COUNT])
        np.subtract(losses[_FINER], losses[_COARSER], out=losses[_WIDENING:_CONTRAST])
        # Energy goes with the square of the light.
        np.subtract(
            losses[[Plane.COARSE, Plane.DETAIL]], 2 * losses[Plane.BRIGHTNESS], out=losses[_CONTRAST:]
        )
        paired = self.weights * (self.in_place + np.float32(1e-3))  # all count alike if none is in place
        self._paired = weighted_quantiles(losses, paired, _SPREAD)
        self.statistics: Grid = np.concatenate(
            [
                self._paired.ravel(),
                weighted_quantiles(
                    losses[_OF_EDGES], paired * (normal.edges + np.float32(1e-4)), _SPREAD
                ).ravel(),
                weighted_quantiles(losses[_OF_STRONGEST], paired * normal.strongest, _SPREAD).ravel(),
                weighted_quantiles(losses[_OF_ALL], self.weights, _SPREAD).ravel(),
            ]
        )
        self.soft: Mask = np.minimum(losses[Plane.DETAIL], losses[_LIT_DETAIL]) > SOFT_CELL
        chosen = [
            *(self.in_place, self.agreement > UNMOVED, self.soft, self.soft & self.in_place),
            *(self.soft & (losses[_WIDENING + 1] > SOFT_CELL / 2), losses[Plane.DETAIL] < -SOFT_CELL),
        ]
        self.shares: Grid = np.array(chosen, np.float32).reshape(len(chosen), -1) @ self.weights.ravel()
        self.shares /= self.weights.sum()

    def missing(self, still: Mask | None) -> Grid:
        """Named by `MISSING_NAMES`. What stands `still` and has lost its detail is no passing thing."""
        before, now = self.normal.amplitudes, self.look.profile.amplitudes
        dimming = np.exp(np.maximum(self.losses[Plane.BRIGHTNESS], 0)).ravel()
        gone = np.maximum(np.concatenate([before - now, before - now * dimming]), 0)
        counted = (
            self.view.steadiness * (self.look.profile.cells & self.normal.cells) + np.float32(1e-6)
        ).ravel()
        in_place = counted * self.in_place.ravel()
        sets = np.array([counted, in_place, in_place if still is None else counted * still.ravel()]).T
        return np.asarray((gone @ sets).reshape(2, len(SCALES), -1) / (before @ counted)[:, None]).ravel()

    def changed(self) -> Grid:
        """Named by `CHANGED_NAMES`."""
        look = self.look
        cells = look.profile.cells & (self.soft | ~self.in_place)
        planes = np.concatenate([look.planes[[Plane.DETAIL_2, Plane.MEDIUM]], look.profile.widths[:2]])
        area = np.count_nonzero(cells) / np.count_nonzero(look.profile.cells)
        return np.append(weighted_quantiles(planes, cells, _EXTREME_SPREAD), np.float32(area))

    def tones(self) -> Grid:
        """Named by `TONE_NAMES`."""
        look = self.look
        shown = (look.profile.cells & self.normal.cells).repeat(SKETCH, 0).repeat(SKETCH, 1)
        levels = weighted_quantiles(np.array([look.sketch, self.view.sketch]), shown, _TONES)
        now, before = np.log(np.maximum(levels - look.black, 0) + _DARK)
        rise: Grid = now - before
        return np.asarray(rise[:-1] - rise[-1])

    @property
    def is_recognised(self) -> bool:
        return self.likeness >= RECOGNISED

    @property
    def is_unrelated(self) -> bool:
        return self.likeness < UNRELATED

    @property
    def is_at_rest(self) -> bool:
        """A fixed camera on a scene that it knows."""
        return self.is_recognised and float(self.shares[1]) >= MOSTLY_UNMOVED

    @property
    def soft_share(self) -> float:
        return float(self.shares[2])

    @property
    def usual_losses(self) -> Grid:
        """The median over the cells in place of each plane's fall: what a fault of the whole does."""
        return np.asarray(self._paired[: Plane.COUNT, 1, None, None] * _SIGNS)

    @property
    def loss(self) -> float:
        """Of the fine detail, beyond what less light explains."""
        return float(self._paired[Plane.DETAIL, 1] - 2 * max(self._paired[Plane.BRIGHTNESS, 1], 0))

    @property
    def softness(self) -> float:
        """The ratio of edge widths: 1 is as sharp as the view, 2 is twice as wide."""
        return math.exp(self.loss / LOSS_PER_LOG_WIDTH)

    @property
    def widening(self) -> float:
        """The part of `softness` that is not a loss of contrast."""
        return math.exp(self._paired[_WIDENING, 1] / LOSS_PER_LOG_WIDTH)

    @property
    def contrast(self) -> float:
        """Of coarse shapes for their light, over the view's."""
        return math.exp(-self._paired[_CONTRAST, 1] / 2)

    @property
    def cell_softness(self) -> Grid:
        fall = self.losses[Plane.DETAIL] - 2 * np.maximum(self.losses[Plane.BRIGHTNESS], 0)
        return np.asarray(np.exp(fall / LOSS_PER_LOG_WIDTH))
