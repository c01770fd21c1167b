"""A picture that never stood still has stopped dead.

Stillness alone says nothing: a slide never moved, and in a quiet room movement dies away. A frozen feed
goes from its usual movement to none between one picture and the next, in the middle of a shot.
"""

from collections import deque
from statistics import median

import numpy as np

from blurwatch.analysis.faults.cause import TELLING_QP_RISE
from blurwatch.analysis.faults.witness import Finding, Moment
from blurwatch.analysis.look import Look
from blurwatch.records import Alert, Change

LIVELY_SECONDS = 4.0
FEWEST_LOOKS = 3
LIVELY_SHARE = 0.9  # of the looks in that time
FAINTEST_MOVEMENT = 0.02  # mean change of the sketch in grey levels
DEAD = 0.1  # of the usual movement
ABRUPT = 0.3  # of the usual movement, just before the end
TOUCH_UP_SECONDS = 0.5  # an encoder keeps refining a still picture for a few frames
REDRAW_LEVELS = 6.0  # a keyframe of the same picture differs by less
PATIENCE_SECONDS = 4.0


class Frozen:
    def __init__(self, resumed: Alert | None = None) -> None:
        """A feed that was frozen before an interruption stays so until it moves."""
        self._is_resumed = resumed is not None
        self._movement: deque[tuple[float, float]] = deque(maxlen=200)
        self._stopped: Look | None = None
        self._usual = (resumed.evidence["movement"].baseline or 0.0) if resumed else 0.0
        self._stirrings = 0.0

    def examine(self, moment: Moment) -> Finding | None:
        look, previous = moment.look, moment.previous
        if previous is None or moment.is_cut:
            self._movement.clear()
            self._stopped, self._is_resumed = look if self._is_resumed else None, False
            return None
        movement = moment.movement
        if self._stopped is None:
            if self._has_stopped_dead(look.t, movement):
                self._stopped, self._stirrings = previous, 0.0
            self._movement.append((look.t, movement))
        else:
            self._stirrings += 0.2 * ((movement > DEAD * self._usual) - self._stirrings)
            moved = (np.abs(look.sketch - self._stopped.sketch) > REDRAW_LEVELS).mean() > 0.002
            if moved or self._stirrings > 0.7:
                self._movement.clear()
                self._stopped = None
        # A starved encoder also stops a quiet scene dead, by skipping every block. The feed is alive.
        if self._stopped is None or (moment.is_qp_visible and (moment.qp_rise or 0) >= TELLING_QP_RISE):
            return None
        evidence = {"movement": Change(self._usual, movement)}
        return Finding("unknown", "", self._stopped.t, None, PATIENCE_SECONDS, "critical", evidence=evidence)

    def _has_stopped_dead(self, t: float, movement: float) -> bool:
        history = self._movement
        if len(history) < FEWEST_LOOKS or t - history[0][0] < LIVELY_SECONDS or movement > history[-1][1]:
            return False
        while len(history) > FEWEST_LOOKS and t - history[1][0] > LIVELY_SECONDS + TOUCH_UP_SECONDS:
            history.popleft()
        lively = [amount for _, amount in history]
        self._usual = usual = median(lively)
        if usual < FAINTEST_MOVEMENT or movement > DEAD * usual:
            return False
        never_rested = sum(amount > DEAD * usual for amount in lively) >= LIVELY_SHARE * len(lively)
        return never_rested and max(lively[-3:]) >= ABRUPT * usual
