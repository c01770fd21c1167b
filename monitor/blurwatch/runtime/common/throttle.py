"""Keeps a lasting condition from filling the log."""

import math
import time

_INTERVAL = 60.0  # seconds between two notices of one kind


class Throttle:
    """Allows one notice a minute about a count that only grows."""

    def __init__(self) -> None:
        self._told_at = -math.inf
        self._told = 0

    def is_due(self, count: int) -> bool:
        """Whether a notice is due: `count` has grown, and the last notice is old enough."""
        now = time.monotonic()
        if count <= self._told or now - self._told_at < _INTERVAL:
            return False
        self._told_at, self._told = now, count
        return True
