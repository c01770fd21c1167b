"""The whole picture has lost detail against its baseline, at once or by degrees."""

from blurwatch.analysis.comparison import Comparison
from blurwatch.analysis.faults.cause import cause_of
from blurwatch.analysis.faults.witness import Finding, Moment
from blurwatch.analysis.phrases import describe_smoothing, describe_widening

WIDENING = 1.4
MOVING_WIDENING = 1.6  # totals are rougher than pairs of cells, and motion blurs a little
CONFIRMING_WIDENING = 1.2
USUAL_EDGE_WIDENING = 1.6
BEYOND_DOUBT = 2.5  # even if captions hold most of the strong edges
SMOOTHING = 1.22  # enough, when the QP explains it
CRITICAL_WIDENING = 2.0
UNCHANGED = 1.07


class Softening:
    def __init__(self) -> None:
        self._since: float | None = None
        self._still_soft_width: float | None = None
        self._finding: Finding | None = None

    def examine(self, moment: Moment) -> Finding | None:
        comparison = moment.comparison
        if comparison:
            self._finding = self._against_view(moment, comparison)
        elif not self._is_still_soft(moment):
            self._finding = self._since = None
        return self._finding

    def _against_view(self, moment: Moment, comparison: Comparison) -> Finding | None:
        if comparison.softness < UNCHANGED:
            self._since = None
            return None
        if self._since is None:
            self._since = moment.t
        cause = cause_of(moment, comparison)
        sharp, soft = comparison.view.edge_width, moment.look.edge_width
        if _is_blurred(moment, comparison, was_seen=self._finding is not None):
            facts = describe_widening(comparison.widening)
            self._still_soft_width = soft * (sharp / soft) ** (1 / 3) if sharp and soft else None
        elif cause == "compression" and _is_smoothed(moment, comparison):
            facts, self._still_soft_width = describe_smoothing(comparison.smoothing), None
        else:
            return None
        is_critical = comparison.softness >= CRITICAL_WIDENING
        return Finding(cause, facts, self._since, severity="critical" if is_critical else "warning")

    def _is_still_soft(self, moment: Moment) -> bool:
        """A blurred camera that moves on is still blurred, while its edges stay nearer soft than sharp."""
        if not (self._finding and self._still_soft_width) or (moment.is_cut and not moment.is_firing):
            return False
        width = moment.look.edge_width
        return width is None or width > self._still_soft_width


def _is_blurred(moment: Moment, comparison: Comparison, *, was_seen: bool) -> bool:
    """Detail that only moved leaves the total alone, and a denoiser leaves the strong edges alone."""
    is_confirmed = was_seen and not moment.is_firing  # the camera may have moved since
    if not moment.exceeds(
        comparison.widening, WIDENING if comparison.is_paired or is_confirmed else MOVING_WIDENING
    ):
        return False
    if comparison.has_only_lost_noise or not moment.exceeds(comparison.total_widening, CONFIRMING_WIDENING):
        return False
    return (
        is_confirmed
        or moment.exceeds(comparison.strong_edge_widening, CONFIRMING_WIDENING)
        or moment.exceeds(comparison.usual_edge_widening, USUAL_EDGE_WIDENING)
        or (comparison.is_paired and moment.exceeds(comparison.total_widening, BEYOND_DOUBT))
    )


def _is_smoothed(moment: Moment, comparison: Comparison) -> bool:
    """While the encoder still has bits for sensor noise, what comes and goes is noise."""
    is_lost = moment.is_qp_visible and moment.exceeds(comparison.smoothing, SMOOTHING)
    return is_lost and not moment.look.is_noisy
