"""The whole picture has lost detail against its baseline, at once or by degrees."""

from blurwatch.analysis.comparison import Comparison
from blurwatch.analysis.faults.cause import cause_of
from blurwatch.analysis.faults.witness import Finding, Moment

WIDENING = 1.4
MOVING_WIDENING = 1.6  # totals are rougher than pairs of cells, and motion blurs a little
STRONG_EDGE_WIDENING = 1.2  # without this, texture went but nothing blurred: a denoiser, or a plain object
SMOOTHING = 1.22  # enough, when the encoder is known to be squeezing
CRITICAL_WIDENING = 2.0
UNCHANGED = 1.07


class Softening:
    def __init__(self) -> None:
        self._since: float | None = None
        self._sharp_width: float | None = None
        self._soft_width: float | None = None
        self._finding: Finding | None = None

    def examine(self, moment: Moment) -> Finding | None:
        comparison = moment.comparison
        if comparison:
            self._finding = self._against_view(moment, comparison)
        elif not self._is_still_soft(moment):
            self._finding = self._since = None
        return self._finding

    def _against_view(self, moment: Moment, comparison: Comparison) -> Finding | None:
        ratio = max(comparison.widening, comparison.smoothing)
        if ratio < UNCHANGED:
            self._since = None
            return None
        if self._since is None:
            self._since = moment.t
        cause = cause_of(moment, comparison)
        blurred = moment.exceeds(
            comparison.widening, WIDENING if comparison.is_paired else MOVING_WIDENING
        ) and moment.exceeds(comparison.strong_edge_widening, STRONG_EDGE_WIDENING)
        smoothed = cause == "compression" and moment.qp_rise is not None
        smoothed = smoothed and moment.exceeds(comparison.smoothing, SMOOTHING)
        if not (blurred or smoothed):
            return None
        self._sharp_width = comparison.view.edge_width
        self._soft_width = moment.look.edge_width if blurred else None
        facts = describe_widening(comparison.widening) if blurred else describe_smoothing(ratio)
        return Finding(
            cause, facts, self._since, severity="critical" if ratio >= CRITICAL_WIDENING else "warning"
        )

    def _is_still_soft(self, moment: Moment) -> bool:
        """A blurred camera that moves on is still blurred, while its edges stay nearer soft than sharp."""
        width = moment.look.edge_width
        if not (self._finding and self._sharp_width and self._soft_width and width):
            return False
        if moment.is_cut and not moment.is_firing:
            return False
        return width > self._sharp_width ** (1 / 3) * self._soft_width ** (2 / 3)


def describe_widening(ratio: float) -> str:
    """The ratio means little once a fine pattern has gone altogether."""
    return f"edges {ratio:.1f}× wider" if ratio < 6 else "edges over 6× wider"


def describe_smoothing(ratio: float) -> str:
    return f"{1 - ratio**-3:.0%} of fine detail lost"
