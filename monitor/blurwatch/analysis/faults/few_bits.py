"""Starvation in a codec that tells no QP: the bits have collapsed, and fine detail went with them."""

from dataclasses import replace

from blurwatch.analysis.comparison import Comparison
from blurwatch.analysis.faults.cause import TELLING_BITS_FALL, bits_fall, cause_of
from blurwatch.analysis.faults.witness import Finding, Moment
from blurwatch.analysis.phrases import describe_smoothing
from blurwatch.records import Change

SOFTNESS = 1.15
WIDENING = 1.06  # bits and faint texture also fall together when sensor noise stops, but edges stay
LINGERING_SMOOTHING = 1.03
FALLING = 2.0
STARVED_KEYFRAME = 0.04  # `Coding.key_richness`
MOVEMENT = 0.3  # still graphics are cheap to code however well they are coded
PATIENCE_SECONDS = 1.0


class FewBits:
    def __init__(self) -> None:
        self._since: float | None = None
        self._has_moved = False

    def examine(self, moment: Moment) -> Finding | None:
        if moment.coding.qp is not None:
            return None
        comparison = moment.comparison
        if comparison and bits_fall(moment, comparison) >= FALLING:
            self._since = moment.t if self._since is None else self._since
            if finding := self._against_view(moment, comparison):
                return finding
        else:
            self._since = None
        return self._from_keyframe(moment)

    def _against_view(self, moment: Moment, comparison: Comparison) -> Finding | None:
        is_lost = moment.exceeds(comparison.softness, SOFTNESS)
        is_lost = is_lost and moment.exceeds(comparison.widening, WIDENING)
        is_lingering = moment.is_firing and comparison.smoothing >= LINGERING_SMOOTHING
        if not (
            moment.exceeds(bits_fall(moment, comparison), TELLING_BITS_FALL) and (is_lost or is_lingering)
        ):
            return None
        finding = Finding(cause_of(moment, comparison), describe_smoothing(comparison.smoothing), self._since)
        if finding.cause == "compression" and moment.picture.pict_type == "I":
            # A still background loses its detail only at a keyframe, which confirms what the bits said.
            return replace(finding, lasting_since=self._since)
        return finding

    def _from_keyframe(self, moment: Moment) -> Finding | None:
        richness = moment.coding.key_richness
        starved = min(STARVED_KEYFRAME * moment.sensitivity**0.5, moment.tolerated.key_richness)
        if richness is None or richness >= starved:
            self._has_moved = False
            return None
        self._has_moved |= moment.movement > MOVEMENT and not moment.is_cut
        if not self._has_moved:
            return None
        return Finding(
            "unknown",
            "too few bits for the detail in the keyframe",
            patience=PATIENCE_SECONDS,
            evidence={"keyframe_richness": Change(None, richness)},
        )
