"""Adds up evidence over time, so that strong evidence counts at once and weak evidence has to last."""

TOTAL = 1.5  # log odds × seconds
HYSTERESIS = 1.5  # log odds by which the level falls once the total has been reached
# Evidence that has not passed the level itself for this long holds nothing, or an alert that has outlived its
# fault would hide the next.
HYSTERESIS_SECONDS = 8.0
FASTEST_SECONDS = 0.3  # no evidence reaches the total, or undoes it, in less
LONGEST_STEP_SECONDS = 0.5  # one look is one piece of evidence, however long after the last


class Accumulator:
    """A cumulative sum (CUSUM) of log odds above their level, held between 0 and the total."""

    def __init__(self, *, is_proven: bool = False) -> None:
        self._sum = TOTAL * is_proven
        self.is_proven = is_proven  # it has reached the total, and has not been back at 0
        self.since: float | None = None  # when it last left 0
        self._weak_for = 0.0

    def prove(self, since: float) -> None:
        """Takes evidence that needs no adding up."""
        self._sum, self.is_proven = TOTAL, True
        self.since = since if self.since is None else min(self.since, since)

    def restart(self) -> None:
        self._sum, self.is_proven, self.since = 0.0, False, None

    def add(self, excess: float, t: float, elapsed: float) -> None:
        steepest = TOTAL / FASTEST_SECONDS
        self._weak_for = 0.0 if excess > 0 else self._weak_for + elapsed * self.is_proven
        is_held = self.is_proven and self._weak_for < HYSTERESIS_SECONDS
        excess = min(max(excess + HYSTERESIS * is_held, -steepest), steepest)
        self._sum = min(self._sum + excess * min(elapsed, LONGEST_STEP_SECONDS), TOTAL)
        if self._sum <= 0 and excess <= 0:
            self.restart()
        else:
            self.since = t if self.since is None else self.since
            self.is_proven |= self._sum >= TOTAL * 0.999
