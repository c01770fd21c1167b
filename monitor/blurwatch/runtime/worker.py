"""Streams in, records out."""

import threading
import time
from collections.abc import Iterable

from blurwatch.runtime.spec import StreamSpec
from blurwatch.runtime.stream import Emit, StreamRun

GRACE = 1.5  # seconds that a stream gets to close its source before it is left behind


class Worker:
    """Watches each stream on its own thread, and calls `emit` from those threads.

    It knows nothing of outputs, signals or terminals. Every stream ends with a Summary, a Failure, or
    both. Frame records are emitted only if `frames` is set.
    """

    def __init__(self, specs: Iterable[StreamSpec], emit: Emit, *, frames: bool = False) -> None:
        self._runs = [StreamRun(spec, emit, frames=frames) for spec in specs]
        self._threads = [threading.Thread(target=run.run, name="stream", daemon=True) for run in self._runs]

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def wait(self, timeout: float) -> bool:
        """Whether every stream has ended, after waiting at most `timeout` seconds for that."""
        deadline = time.monotonic() + timeout
        for thread in self._threads:
            thread.join(max(0.0, deadline - time.monotonic()))
        return not any(thread.is_alive() for thread in self._threads)

    def close(self) -> None:
        """Ends every stream promptly, whatever it is doing. `emit` must have stopped making them wait."""
        for run in self._runs:
            run.stop()
        self.wait(GRACE)
        for run in self._runs:
            run.conclude()
