"""Decides what is learned as normal."""

import numpy as np

from blurwatch.analysis.comparison import Comparison
from blurwatch.analysis.faults.cause import TELLING_QP_RISE
from blurwatch.analysis.faults.witness import Moment
from blurwatch.analysis.look import Look
from blurwatch.analysis.views import FAMILIAR, Memory, View

SHARPER = 0.95


class Baseline:
    """A view settles in its first seconds. From then on it follows a stream that gets sharper and never one
    that gets softer, so that no drift is slow enough to become normal. New scenes get views of their own.
    """

    def __init__(self) -> None:
        self.memory = Memory()
        self._likeness = 0.0

    def compare(self, look: Look) -> Comparison | None:
        view, self._likeness = self.memory.recall(look)
        return Comparison(look, view) if view else None

    def learn(self, moment: Moment) -> None:
        """Call it only for a moment in which no fault is suspected."""
        look, comparison, scores = moment.look, moment.comparison, dict(moment.scores)
        squeezed = (moment.qp_rise or 0) >= TELLING_QP_RISE
        if comparison is None or self._likeness < FAMILIAR:
            view = View.of(look, moment.coding, scores)
            if comparison:
                _inherit(view, comparison, squeezed)
            self.memory.remember(view)
        elif not squeezed and (not comparison.view.is_settled or comparison.widening < SHARPER):
            elapsed = look.t - moment.previous.t if moment.previous else 0.0
            comparison.view.absorb(View.of(look, moment.coding, scores), comparison.in_place, elapsed)


def _inherit(view: View, comparison: Comparison, squeezed: bool) -> None:
    """A busy scene needs new views all the time, and each must carry on the loss so far, or it is forgotten."""
    parent = comparison.view
    if squeezed:
        view.coding = parent.coding
    if comparison.is_paired and parent.is_settled and comparison.widening > 1:
        view.detail = np.where(comparison.in_place, parent.detail, view.detail)
        view.grain = np.where(comparison.in_place, parent.grain, view.grain)
        view.edge_width = parent.edge_width
        view.coding, view.scores = parent.coding, parent.scores
        view.looks, view.watched_for = parent.looks, parent.watched_for
