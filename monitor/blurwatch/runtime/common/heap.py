"""Hands freed memory back to the system."""

import math
import time

TRIM_SECONDS = 15.0


class HeapTrimmer:
    """Calls `malloc_trim` at intervals.

    Each reconnection frees a decoder's pictures in the middle of the heap, where glibc would keep them.
    """

    def __init__(self) -> None:
        self._due = time.monotonic() + TRIM_SECONDS

    def trim_if_due(self) -> None:
        """Trims the heap if that is due. It is cheap enough for any loop."""
        if (now := time.monotonic()) < self._due:
            return
        import ctypes

        trim = getattr(ctypes.CDLL(None), "malloc_trim", None)
        self._due = now + TRIM_SECONDS if trim else math.inf
        if trim:
            trim(0)
