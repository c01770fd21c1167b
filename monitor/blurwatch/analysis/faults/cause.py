"""Who took the detail: the encoder, or something before it."""

from blurwatch.analysis.comparison import Comparison
from blurwatch.analysis.faults.witness import Moment
from blurwatch.records import Cause

TELLING_QP_RISE = 6.0  # doubles the quantiser's step
HARMLESS_QP = 28.0
BEYOND_ANY_QUANTISER = 1.7  # widening of strong edges
TELLING_BITS_FALL = 4.0
TELLING_RICHNESS_FALL = 1.7
STRONG_EDGES_KEPT = 1.3
CLEAN_KEYFRAME, STRAINED_KEYFRAME = 0.12, 0.05  # `Coding.key_richness`


def bits_fall(moment: Moment, comparison: Comparison) -> float:
    """How many times fewer bits than in the view, for whichever kind of picture has lost more."""
    normal, now = comparison.view.coding, moment.coding
    pairs = ((normal.bits, now.bits), (normal.key_richness, now.key_richness))
    return max((before / after for before, after in pairs if before and after), default=1.0)


def cause_of(moment: Moment, comparison: Comparison) -> Cause:
    rise, coding = moment.qp_rise, moment.coding
    widening = comparison.strong_edge_widening
    if rise is not None:
        if rise < TELLING_QP_RISE or max(coding.qp or 0, coding.key_qp or 0) < HARMLESS_QP:
            return "source"
        if widening <= BEYOND_ANY_QUANTISER:
            return "compression"
        return "unknown" if moment.is_qp_visible else "source"
    richness, normal = coding.key_richness or CLEAN_KEYFRAME, comparison.view.coding.key_richness or 0.0
    if widening <= BEYOND_ANY_QUANTISER and richness < max(STRAINED_KEYFRAME, normal / TELLING_RICHNESS_FALL):
        return "compression"
    if richness < STRAINED_KEYFRAME:
        return "unknown"
    # A soft picture needs fewer bits too, so few bits blame the encoder only if strong edges are still crisp.
    if bits_fall(moment, comparison) >= TELLING_BITS_FALL:
        if widening < STRONG_EDGES_KEPT:
            return "compression"
        return "source" if widening > BEYOND_ANY_QUANTISER else "unknown"
    return "source" if widening >= STRONG_EDGES_KEPT else "unknown"
