"""What a look has lost against a view, cell by cell."""

import math

import numpy as np

from blurkernels.cells import (
    CONTRAST,
    LOSS_PER_LOG_WIDTH,
    SIGNS,
    WIDENING,
    Grid,
    Losses,
    Plane,
    cell_agreement,
)
from blurwatch.analysis.look import Look
from blurwatch.analysis.views import View

RECOGNISED, UNRELATED = 0.5, 0.25  # likeness of outlines
MOSTLY_UNMOVED = 0.3  # of the detail
PLAINLY_SOFTER = 1.1
ONSET_SECONDS = 0.5  # by which an onset may be late
_SCALES = [Plane.DETAIL, Plane.DETAIL_2, Plane.MEDIUM]


class Comparison(Losses):
    """The losses of a look against a view, and what they say of the whole picture."""

    def __init__(self, look: Look, view: View, likeness: float) -> None:
        self.look, self.view, self.likeness = look, view, likeness
        self.normal = view.profile(look.area)
        agreement = cell_agreement(look.sketch, view.sketch)[0]
        super().__init__(
            view.planes, look.planes, self.normal, look.profile, look.area.watched, view.steadiness, agreement
        )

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

    def is_with_itself(self, onset: float) -> bool:
        """Whether the view was learned from the very fault that began at `onset`, as after a cut."""
        return self.view.first_seen >= onset - ONSET_SECONDS and self.softness < PLAINLY_SOFTER

    @property
    def soft_share(self) -> float:
        return float(self.shares[2])

    @property
    def soft_share_in_place(self) -> float:
        """The share of the detail that is soft where nothing has come or gone."""
        return float(self.shares[3])

    @property
    def usual_losses(self) -> Grid:
        """The median over the cells in place of each plane's fall: what a fault of the whole does."""
        return np.asarray(self.medians[: Plane.COUNT] * SIGNS)[:, None, None]

    @property
    def loss(self) -> float:
        """Of the fine detail, beyond what less light explains."""
        return float(self.medians[Plane.DETAIL] - 2 * max(self.medians[Plane.BRIGHTNESS], 0))

    @property
    def softness(self) -> float:
        """The ratio of edge widths: 1 is as sharp as the view, 2 is twice as wide."""
        return math.exp(self.loss / LOSS_PER_LOG_WIDTH)

    @property
    def softness_by_scale(self) -> Grid:
        """`softness` at three scales. Once the finest detail has gone, only the others show more blur."""
        falls = self.medians[_SCALES] - 2 * max(self.medians[Plane.BRIGHTNESS], 0)
        return np.asarray(np.exp(falls / LOSS_PER_LOG_WIDTH))

    @property
    def widening(self) -> float:
        """The part of `softness` that is not a loss of contrast."""
        return math.exp(self.medians[WIDENING] / LOSS_PER_LOG_WIDTH)

    @property
    def contrast(self) -> float:
        """Of coarse shapes for their light, over the view's."""
        return math.exp(-self.medians[CONTRAST] / 2)

    @property
    def cell_softness(self) -> Grid:
        fall = self.losses[Plane.DETAIL] - 2 * np.maximum(self.losses[Plane.BRIGHTNESS], 0)
        return np.asarray(np.exp(fall / LOSS_PER_LOG_WIDTH))
