"""The QP has jumped and the bits have collapsed, and whatever is drawn anew is spoiled.

What stands still keeps its detail until the next keyframe, so the picture as a whole shows the harm late.
"""

import math

import numpy as np

from blurkernels.cells import Plane, cell_agreement
from blurwatch.analysis.arrays import share_of
from blurwatch.analysis.coding import REDRAWN_LEVELS, VISIBLE_QP, block_qps
from blurwatch.analysis.features import QP_PER_SENSITIVITY_DOUBLING
from blurwatch.analysis.look import Look
from blurwatch.analysis.moment import Moment
from blurwatch.analysis.views import SETTLING_SECONDS

QP_JUMP = 10.0
BITS_FALL = 2.0  # noise and a busy scene raise the QP too, but take no fewer bits
RETEXTURED = 0.35  # change of log fine energy
SPOILED_SHARE = 0.04  # of the detail


class Starvation:
    def __init__(self) -> None:
        self._before: Look | None = None  # the last look that the coarse QP had not touched
        self._spoiled = 0.0
        self.since: float | None = None  # when the QP jumped

    def is_spoiling(self, moment: Moment) -> bool:
        look, before, coding, usual = moment.look, self._before, moment.coding, moment.baseline.usual
        slack = QP_PER_SENSITIVITY_DOUBLING * math.log2(moment.sensitivity)
        normal = usual.coding if usual and usual.age >= SETTLING_SECONDS else coding
        coarse = max(VISIBLE_QP, (normal.qp or math.inf) + QP_JUMP) - slack
        is_coarse = (coding.qp or 0) >= coarse
        is_repaired = (
            moment.picture.pict_type == "I" and (coding.key_qp or 0) < (normal.key_qp or 0) + QP_JUMP / 2
        )
        if before is None or before.area is not look.area or not is_coarse or is_repaired:
            self._before, self._spoiled, self.since = look, 0.0, None
            return False
        self.since = moment.t if self.since is None else self.since
        if (coding.bits or math.inf) * BITS_FALL > (normal.bits or 0):
            return False
        redrawn = cell_agreement(look.sketch, before.sketch)[1] > REDRAWN_LEVELS
        redrawn |= np.abs(look.planes[Plane.FINE] - before.planes[Plane.FINE]) > RETEXTURED
        # Some cameras keep a high QP only where nothing is drawn.
        if (cell_qps := block_qps(moment.picture, look)) is not None:
            redrawn &= cell_qps >= coarse - QP_JUMP / 2
        self._spoiled = max(
            self._spoiled, share_of(np.maximum(before.profile.weights, look.profile.weights), redrawn)
        )
        return self._spoiled >= SPOILED_SHARE / moment.sensitivity
