"""Hands freed memory back to the system."""

import math
import time

TRIM_SECONDS = 15.0


class Heap:
    """Each reconnection frees a decoder's pictures in the middle of the heap, where glibc would keep them."""

    def __init__(self) -> None:
        self._due = time.monotonic() + TRIM_SECONDS

    def tend(self) -> None:
        """Cheap enough for any loop: it does something only now and then."""
        if (now := time.monotonic()) < self._due:
            return
        import ctypes

        trim = getattr(ctypes.CDLL(None), "malloc_trim", None)
        self._due = now + TRIM_SECONDS if trim else math.inf
        if trim:
            trim(0)
