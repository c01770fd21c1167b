"""Decides what is learned as normal."""

import numpy as np

from blurwatch.analysis.comparison import Comparison
from blurwatch.analysis.faults.cause import TELLING_QP_RISE
from blurwatch.analysis.faults.witness import Moment, Tolerated
from blurwatch.analysis.look import SKETCH_PER_CELL, Look
from blurwatch.analysis.views import FAMILIAR, Memory, View

TOLERANCE, TOLERANCE_QP = 1.15, 4.0  # what was accepted may waver by this much
SHARPER = 0.95
UNSOFTENED = 1.15
UNHARMED = 1.03  # a QP that costs less than this is a normal one
QP_SECONDS = 10.0
CELL_UNSOFTENED = 1.4


class Baseline:
    """A view settles in its first seconds. From then on it follows a stream that gets sharper and never one
    that gets softer, so that no drift is slow enough to become normal. New scenes get views of their own.
    """

    def __init__(self, layout: str = "") -> None:
        self.layout = layout
        self.tolerated = Tolerated()
        self.memory = Memory()
        self._likeness = 0.0

    def compare(self, look: Look) -> Comparison | None:
        view, self._likeness = self.memory.recall(look)
        return Comparison(look, view) if view else None

    def accept(self, fault: Moment | None) -> None:
        """Forgets every view. The witnesses that need none are told to bear with the `fault`."""
        self.memory, self.tolerated = Memory(), Tolerated()
        if fault:
            coding = fault.coding
            self.tolerated = Tolerated(
                edge_width=(fault.look.edge_width or 0) * TOLERANCE,
                qp=(coding.qp or 0) + TOLERANCE_QP,
                key_qp=(coding.key_qp or 0) + TOLERANCE_QP,
                key_richness=(coding.key_richness or 1) / TOLERANCE**3,
            )

    def learn(self, moment: Moment) -> None:
        """Call it only for a moment in which no fault is suspected."""
        if moment.previous is None:  # a stream's first picture is often unlike the rest
            return
        comparison = moment.comparison
        is_squeezed = (moment.qp_rise or 0) >= TELLING_QP_RISE
        if comparison is None or self._likeness < FAMILIAR:
            view = View.of(moment.look, moment.coding, moment.scores)
            if comparison:
                _inherit(view, comparison, is_squeezed)
            self.memory.remember(view)
        elif not is_squeezed and comparison.widening < (
            SHARPER if comparison.view.is_settled else UNSOFTENED
        ):
            cells = comparison.in_place & (comparison.cell_widening < CELL_UNSOFTENED)
            comparison.view.absorb(View.of(moment.look, moment.coding, moment.scores), cells, moment.elapsed)
        elif comparison.softness < UNHARMED:
            comparison.view.follow_qp(moment.coding, moment.elapsed / QP_SECONDS)


def _inherit(view: View, comparison: Comparison, is_squeezed: bool) -> None:
    """A busy scene needs new views all the time. Each carries on the loss so far, lest it be forgotten."""
    parent = comparison.view
    if comparison.is_paired and comparison.widening >= SHARPER:
        view.detail = np.where(comparison.in_place, parent.detail * comparison.dimming, view.detail)
        view.grain = np.where(comparison.in_place, parent.grain * comparison.dimming, view.grain)
        pixels = comparison.in_place.repeat(SKETCH_PER_CELL, 0).repeat(SKETCH_PER_CELL, 1)
        view.sketch = np.where(pixels, parent.sketch, view.sketch)
        view.is_noisy |= parent.is_noisy
        view.edge_width, view.scores = parent.edge_width, parent.scores
        view.looks, view.watched_for = parent.looks, parent.watched_for
        view.coding = parent.coding
    elif is_squeezed:
        view.coding = parent.coding
