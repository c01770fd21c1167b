"""What a look has lost against the view that it shows."""

import math
from functools import cached_property

import numpy as np

from blurwatch.analysis.arrays import Grid, Mask, pool, quantile, share_of, weighted_median
from blurwatch.analysis.look import FEWEST_STRONG_CELLS, STANDOUT_SHARE, Look, detail_weights
from blurwatch.analysis.views import View

BEYOND_ANY_NOISE = 1.3  # widening of strong edges
AT_REST = 0.75
MOSTLY_IN_PLACE = 0.5
ENOUGH_IN_PLACE = 0.3  # of the view's detail; with less, cells cannot be paired


def unchanged_cells(look: Look, halves: Grid) -> Mask:
    """The cells that still show what `halves` showed. Blur bleeds across edges, so steep ones get slack."""
    excess = np.abs(look.halves - halves) - look.steepness * np.float32(0.12)
    return (pool(np.maximum(excess, 0), 2) < 2.5) & look.area.watched


def _capped_total(detail: Grid) -> float:
    return float(np.minimum(detail, np.float32(quantile(detail, 1 - STANDOUT_SHARE))).sum())


class Comparison:
    """Ratios are of edge widths: 1 is as sharp as the view, 2 is twice as wide.

    Where enough cells still show the same thing, they are compared one by one and the rest are ignored,
    so that passing objects do not count. Otherwise the camera has moved, and totals are compared.
    """

    def __init__(self, look: Look, view: View) -> None:
        self.look, self.view = look, view
        self.weights = detail_weights(view.detail)
        self.in_place = unchanged_cells(look, view.halves)
        gain = (look.contrast + 0.1) / (view.contrast + 0.1)
        share = share_of(self.weights, self.in_place)
        is_relit = False
        if share < MOSTLY_IN_PLACE:
            relit = (view.halves - view.halves.mean()) * np.float32(gain) + np.float32(look.brightness)
            if (relit_share := share_of(self.weights, cells := unchanged_cells(look, relit))) > share:
                self.in_place, share, is_relit = cells, relit_share, True
        self._share_in_place = share
        self.is_paired = share >= ENOUGH_IN_PLACE
        if self.is_paired and not is_relit:
            gain = 1.0  # the paired cells are as bright as they were
        self.dimming = math.pow(min(gain, 1.0), 2 / 3)  # less light takes detail away without blur

    @cached_property
    def cell_widening(self) -> Grid:
        return self.view.detail * np.float32(self.dimming) / self.look.detail

    @cached_property
    def widening(self) -> float:
        """Of the edges, with the noise set aside."""
        if self.is_paired:
            return weighted_median(self.cell_widening[self.in_place], self.weights[self.in_place])
        return self.total_widening

    @cached_property
    def total_widening(self) -> float:
        """Whatever has only moved is still in the total."""
        return self.dimming * _capped_total(self.view.detail) / _capped_total(self.look.detail)

    @cached_property
    def smoothing(self) -> float:
        """Of all fine texture, however faint. A quantiser takes that first, and leaves strong edges."""
        cells = self.in_place if self.is_paired else self.look.area.watched
        before, now = self.view.grain[cells], self.look.grain[cells]
        if self.is_paired:
            weights = np.minimum(before - 1, 2) + np.float32(1e-3)
            return self.dimming * float(np.exp(np.vdot(np.log(before / now), weights) / weights.sum()))
        return self.dimming * float(np.exp(np.log(before / now).mean()))

    @property
    def is_at_rest(self) -> bool:
        """A fixed camera on a scene that it knows."""
        return self.view.is_settled and self._share_in_place >= AT_REST

    @property
    def has_only_lost_noise(self) -> bool:
        """Heavy noise passes for detail in a view, so when it stops, only strong edges show blur."""
        return self.view.is_noisy and not self.look.is_noisy and self.usual_edge_widening < BEYOND_ANY_NOISE

    @property
    def softness(self) -> float:
        return max(self.widening, self.smoothing)

    @cached_property
    def strong_edge_widening(self) -> float:
        """Of the crispest strong edges. Only blur before the encoder moves this far."""
        now, before = self.look.edge_width, self.view.edge_width
        return now / before if now and before else self.widening

    @cached_property
    def usual_edge_widening(self) -> float:
        """Of most strong edges that are in place. A burnt-in clock holds the crispest, but is not most."""
        cells = self.in_place & self.look.strong_edges
        if not self.is_paired or np.count_nonzero(cells) < FEWEST_STRONG_CELLS:
            return self.strong_edge_widening
        return quantile(self.cell_widening[cells], 0.5)
