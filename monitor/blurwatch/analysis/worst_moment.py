"""Finds the look at which an open alert's fault is plainest."""

import math

from blurkernels.cells import likeness
from blurwatch.analysis.comparison import RECOGNISED
from blurwatch.analysis.moment import Moment
from blurwatch.records import Alert

PLAINLY_WORSE = 0.06  # of `_harm`: about the logarithm of edge width
HARM_PER_QP = 0.015
OTHER_LIGHT = 0.6  # log brightness; the night has less detail than the day, whatever the fault


class WorstMoment:
    """Keeps to the scene and light in which a blur fired, which can be compared with the time before."""

    def __init__(self, alert: Alert, firing: Moment) -> None:
        self.moment = firing
        self._alert, self._first = alert, firing.look
        self._harm = self._harm_of(firing)

    def offer(self, moment: Moment) -> bool:
        """Takes the moment if it is plainly the worst so far, and returns whether it did."""
        harm = self._harm_of(moment)
        if harm < self._harm + PLAINLY_WORSE or not self._is_comparable(moment):
            return False
        self.moment, self._harm = moment, harm
        return True

    def _harm_of(self, moment: Moment) -> float:
        if self._alert.kind == "covered":
            return -math.log1p(moment.look.detail)
        harm = HARM_PER_QP * (moment.coding.qp or 0) * (self._alert.cause == "compression")
        if comparison := moment.recognised:
            harm += math.log(comparison.softness_by_scale.mean()) + comparison.soft_share_in_place
        return harm

    def _is_comparable(self, moment: Moment) -> bool:
        look, first = moment.look, self._first
        if self._alert.kind == "covered":
            return True
        if (
            look.area is not first.area
            or abs(look.profile.brightness - first.profile.brightness) > OTHER_LIGHT
        ):
            return False
        return likeness(look.outline, first.outline, look.profile.cells) >= RECOGNISED
