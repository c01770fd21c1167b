"""No edge in the picture is crisp, so it is blurred whatever came before."""

from blurwatch.analysis.faults.witness import Finding, Moment
from blurwatch.records import Cause, Change

# `Look.edge_width` is 0.6 for text, 0.8 to 1.6 for footage in focus, and 2 after a Gaussian of 2 pixels.
SOFT_WIDTH = 2.0
CRITICAL_WIDTH = 2.6
PATIENCE_SECONDS = 3.0  # a shot may open out of focus on purpose
CLEAN_QP = 35.0
AMPLE_KEYFRAME_BITS = 0.1  # a pixel


class AlwaysSoft:
    def examine(self, moment: Moment) -> Finding | None:
        width, coding = moment.look.edge_width, moment.coding
        # Above full HD, lenses seldom resolve single pixels.
        soft = SOFT_WIDTH * max(1.0, min(moment.look.area.shape) / 1080) ** 0.25
        if width is None or width < soft / moment.sensitivity**0.15:
            return None
        clean = (
            coding.qp < CLEAN_QP if coding.qp is not None else (coding.key_bits or 0) > AMPLE_KEYFRAME_BITS
        )
        cause: Cause = "source" if clean else "unknown"
        return Finding(
            cause,
            "no sharp edge anywhere",
            patience=PATIENCE_SECONDS,
            severity="critical" if width >= CRITICAL_WIDTH else "warning",
            evidence={"edge_width": Change(None, width)},
        )
