"""Finds the cuts in a stream."""

import math

from blurwatch.analysis.moment import Moment
from blurwatch.analysis.registration import displacement

ABRUPT = 0.25  # the likeness of one look to the next is this much lower across a cut than on either side

TURNING = 0.75  # a dissolve keeps more likeness than this


class Shots:
    """A fast turn also breaks the likeness, but over several looks. A change of light leaves the scene."""

    def __init__(self) -> None:
        self.start = -math.inf  # of the present shot, if a cut began it
        self.swung_at = -math.inf  # when the camera was last seen in a fast turn
        self._continuity = 1.0
        self._break: Moment | None = None

    def step(self, moment: Moment) -> bool:
        """Whether the look before this one was the first after a cut."""
        pending, self._break = self._break, None
        before, self._continuity = self._continuity, moment.continuity
        if pending and moment.continuity > pending.continuity + ABRUPT and _shows_another_scene(pending):
            self.start = pending.t
            return True
        if moment.previous and moment.is_break and before > moment.continuity + ABRUPT:
            self._break = moment
        elif moment.previous and moment.continuity < TURNING:
            self.swung_at = moment.t
        return False

    @property
    def is_undecided(self) -> bool:
        """Whether the latest look may turn out to be the first after a cut."""
        return self._break is not None


def _shows_another_scene(moment: Moment) -> bool:
    look, previous = moment.look, moment.previous
    assert previous
    return displacement(look.sketch, previous.sketch, look.area) is None
