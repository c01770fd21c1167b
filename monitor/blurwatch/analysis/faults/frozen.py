"""A picture that never stood still has stopped dead.

Stillness alone says nothing: a slide never moved, and in a quiet room movement dies away. A frozen feed
goes from its usual movement to none between one picture and the next, in the middle of a shot. Flicker is not
movement: an encoder stops that dead whenever it starts to skip blocks.
"""

from collections import deque
from statistics import median

import numpy as np

from blurwatch.analysis.coding import VISIBLE_QP
from blurwatch.analysis.look import Look
from blurwatch.analysis.moment import Finding, Moment
from blurwatch.records import Alert, Change

LIVELY_SECONDS = 4.0
FEWEST_LOOKS = 4
LIVELY_SHARE = 0.9  # of the looks in that time
FAINTEST_MOVEMENT = 2.5  # grey levels, in the cell that changes most
STILL = 0.03  # grey levels, over the picture
DEAD = 0.1  # of the usual movement
ABRUPT = 0.5  # of the usual movement, just before the end
TOUCH_UP_SECONDS = 0.5  # an encoder keeps refining a still picture for a few frames
REDRAW_LEVELS = 6.0  # a keyframe of the same picture differs by less
PATIENCE_SECONDS = 4.0
LONGEST_GAP_SECONDS = 12.0  # between looks that are further apart, any movement may stop by itself
STARVED_RISE = 6.0  # of QP


def _is_starved(moment: Moment) -> bool:
    normal = moment.comparison.view.coding if moment.comparison else moment.coding
    pairs = ((moment.coding.qp, normal.qp), (moment.coding.key_qp, normal.key_qp))
    return any(now and was and now >= max(VISIBLE_QP, was + STARVED_RISE) for now, was in pairs)


class Frozen:
    def __init__(self, resumed: Alert | None = None) -> None:
        """A feed that was frozen before an interruption stays so until it moves."""
        self._is_resumed = resumed is not None
        self._movement: deque[tuple[float, float, float]] = deque(maxlen=200)  # time, mean and most
        self._stopped: Look | None = None
        self._usual = (resumed.evidence["movement"].baseline or 0.0) if resumed else 0.0
        self._stirrings = 0.0
        self._still_looks = FEWEST_LOOKS if resumed else 0

    @property
    def is_suspected(self) -> bool:
        """Whether the picture has stopped, which only the frames that follow can confirm."""
        return self._stopped is not None

    def examine(self, moment: Moment, *, is_blank: bool) -> Finding | None:
        look, previous = moment.look, moment.previous
        if previous and moment.picture.follows_undecoded and self._stopped is None and not is_blank:
            self._pass_over(previous, moment)
            return None
        is_sparse = (
            self._stopped is None and previous is not None and look.t - previous.t > LONGEST_GAP_SECONDS
        )
        if previous is None or moment.changes is None or moment.is_break or is_blank or is_sparse:
            self._movement.clear()
            self._stopped, self._is_resumed = look if self._is_resumed else None, False
            return None
        movement = moment.movement
        if self._stopped is None:
            if self._has_stopped_dead(look.t, movement):
                self._stopped, self._stirrings, self._still_looks = previous, 0.0, 0
            self._movement.append((look.t, movement, float(moment.changes[look.area.watched].max())))
        else:
            is_still = movement <= min(DEAD * self._usual, STILL)
            self._still_looks += is_still
            self._stirrings += 0.2 * ((not is_still) - self._stirrings)
            changed = np.abs(look.sketch - self._stopped.sketch) > REDRAW_LEVELS
            moved = changed[look.area.watched_sketch].mean() > 0.002
            if moved or self._stirrings > 0.7:
                self._movement.clear()
                self._stopped = None
        # A starved encoder also stops a quiet scene dead, by skipping every block. The feed is alive.
        if self._stopped is None or self._still_looks < FEWEST_LOOKS or _is_starved(moment):
            return None
        evidence = {"movement": Change(self._usual, movement)}
        return Finding("unknown", "", self._stopped.t, PATIENCE_SECONDS, "critical", evidence=evidence)

    def _pass_over(self, previous: Look, moment: Moment) -> None:
        """Carries the history over undecoded frames. Even a still scene changes from keyframe to keyframe."""
        if self._has_stopped_dead(previous.t, moment.movement):
            self._stopped, self._stirrings, self._still_looks = previous, 0.0, 0
        gap = moment.t - previous.t
        later = [(t + gap, mean, most) for t, mean, most in self._movement]
        self._movement = deque(later, self._movement.maxlen)

    def _has_stopped_dead(self, t: float, movement: float) -> bool:
        history = self._movement
        if len(history) < FEWEST_LOOKS or t - history[0][0] < LIVELY_SECONDS or movement > history[-1][1]:
            return False
        while len(history) > FEWEST_LOOKS and t - history[1][0] > LIVELY_SECONDS + TOUCH_UP_SECONDS:
            history.popleft()
        lively = [amount for _, amount, _ in history]
        self._usual = usual = median(lively)
        if movement > DEAD * usual or median(most for *_, most in history) < FAINTEST_MOVEMENT:
            return False
        never_rested = sum(amount > DEAD * usual for amount in lively) >= LIVELY_SHARE * len(lively)
        return never_rested and max(lively[-2:]) >= ABRUPT * usual
