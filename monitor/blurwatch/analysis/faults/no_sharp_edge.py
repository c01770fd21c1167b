"""No edge in the picture is crisp. This needs no view, so it also holds for a camera that never rests."""

import math

from blurwatch.analysis.faults.cause import CLEAN_KEYFRAME
from blurwatch.analysis.faults.witness import Finding, Moment
from blurwatch.records import Change

# `Look.edge_width` is 0.6 for text, 0.8 to 1.6 for footage in focus, and 2 after a Gaussian of 2 pixels.
SOFT_WIDTH = 2.0
SOFT_WIDTH_IN_A_SHARP_SHOT = 1.7
WIDENING_IN_SHOT = 1.5
CRITICAL_WIDTH = 2.6
PATIENCE_SECONDS = 3.0  # a shot may open out of focus on purpose
PATIENCE_SECONDS_IN_A_SHARP_SHOT = 1.5
STEADY_SECONDS = 1.0
WAVER = 1.1
CLEAN_QP = 35.0


def _usual_width(moment: Moment) -> float:
    """Or a scene that was always nearly too soft could never end an alert."""
    view = moment.settled_view
    return (view.edge_width or 0.0) * WAVER if view else 0.0


class NoSharpEdge:
    def __init__(self) -> None:
        self._steady_width: float | None = None
        self._sharpest = math.inf  # the lowest steady width in this shot

    def examine(self, moment: Moment) -> Finding | None:
        width, coding = moment.look.edge_width, moment.coding
        if moment.is_cut and not moment.is_firing:
            self._steady_width, self._sharpest = None, math.inf
        if width is None:
            return None
        if moment.previous:
            steady = self._steady_width or width
            self._steady_width = steady + (width - steady) * moment.elapsed / STEADY_SECONDS
            self._sharpest = min(self._sharpest, self._steady_width)
        was_sharp = moment.exceeds(width / self._sharpest, WIDENING_IN_SHOT)
        soft = SOFT_WIDTH_IN_A_SHARP_SHOT if was_sharp else SOFT_WIDTH
        soft *= max(1.0, min(moment.look.area.shape) / 1080) ** 0.25  # few lenses resolve more than full HD
        if width < max(soft / moment.sensitivity**0.15, moment.tolerated.edge_width, _usual_width(moment)):
            return None
        is_clean = (coding.key_richness or 0) > CLEAN_KEYFRAME if coding.qp is None else coding.qp < CLEAN_QP
        return Finding(
            "source" if is_clean else "unknown",
            "no sharp edge anywhere",
            patience=PATIENCE_SECONDS_IN_A_SHARP_SHOT if was_sharp else PATIENCE_SECONDS,
            severity="critical" if width >= CRITICAL_WIDTH else "warning",
            evidence={"edge_width": Change(self._sharpest if was_sharp else None, width)},
        )
