"""The one rise in QP that is no fault: new sensor noise eats the bits, and the picture gains texture."""

import math

from blurwatch.analysis.faults.witness import Moment
from blurwatch.analysis.look import PLAIN_HISS

GRAINIER = 1.08
USUAL_SECONDS = 3.0
HOLD_SECONDS = 1.5  # a strained encoder keeps the noise in some pictures and drops it in others
FEWER_BITS = 2.0


class NewNoise:
    def __init__(self) -> None:
        self._usual_grain: float | None = None
        self._usual_bits = 0.0
        self._last_heard = -math.inf

    def explains_qp(self, moment: Moment) -> bool:
        look, comparison = moment.look, moment.comparison
        grain, bits = float(look.grain.mean()), moment.coding.bits or 0.0
        usual_grain = self._usual_grain or grain
        if not moment.is_qp_visible:
            weight = moment.elapsed / USUAL_SECONDS
            self._usual_grain = usual_grain + (grain - usual_grain) * weight
            self._usual_bits += (bits - self._usual_bits) * weight
        elif bits * FEWER_BITS < self._usual_bits:
            self._last_heard = -math.inf  # noise is dear, so it is not what is being coded
        elif (look.is_noisy and grain > GRAINIER * usual_grain) or (
            comparison and comparison.smoothing * GRAINIER < 1 and look.hiss > PLAIN_HISS
        ):
            self._last_heard = moment.t
        return moment.t - self._last_heard < HOLD_SECONDS
