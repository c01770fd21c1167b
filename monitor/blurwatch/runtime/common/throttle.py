"""Keeps a lasting condition from filling the log."""

import math
import time

_INTERVAL = 60.0  # seconds between two notices of one kind


class Throttle:
    def __init__(self) -> None:
        self._told_at = -math.inf
        self._told = 0

    def is_due(self, count: int) -> bool:
        """Whether to speak now of a count that only grows."""
        now = time.monotonic()
        if count <= self._told or now - self._told_at < _INTERVAL:
            return False
        self._told_at, self._told = now, count
        return True
