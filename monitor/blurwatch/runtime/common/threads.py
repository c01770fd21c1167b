"""Waiting for several threads."""

import time
from collections.abc import Collection
from threading import Thread


def join_all(threads: Collection[Thread], timeout: float) -> bool:
    """Whether all have ended, after waiting at most `timeout` seconds for them together."""
    deadline = time.monotonic() + timeout
    for thread in threads:
        thread.join(max(0.0, deadline - time.monotonic()))
    return not any(thread.is_alive() for thread in threads)
