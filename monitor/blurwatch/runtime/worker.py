"""Streams in, records out."""

import threading
from collections.abc import Iterable

from blurwatch.runtime.spec import StreamSpec
from blurwatch.runtime.stream import Emit, StreamRun
from blurwatch.runtime.threads import join_all

GRACE = 1.5  # seconds that a stream gets to close its source before it is left behind


class Worker:
    """Watches each stream on its own thread, and calls `emit` from those threads.

    It knows nothing of outputs, signals or terminals. Every stream ends with a Summary, a Failure, or
    both. Frame records are emitted only if `frames` is set.
    """

    def __init__(self, specs: Iterable[StreamSpec], emit: Emit, *, frames: bool = False) -> None:
        runs = [StreamRun(spec, emit, frames=frames) for spec in specs]
        self._threads = {run: threading.Thread(target=run.run, name="stream", daemon=True) for run in runs}

    def start(self) -> None:
        for thread in self._threads.values():
            thread.start()

    def wait(self, timeout: float) -> bool:
        """Whether every stream has ended, after waiting at most `timeout` seconds for that."""
        return join_all(self._threads.values(), timeout)

    def close(self) -> None:
        """Ends every stream promptly, whatever it is doing. `emit` must have stopped making them wait."""
        for run in self._threads:
            run.stop()
        join_all([thread for run, thread in self._threads.items() if not run.loading], GRACE)
        for run in self._threads:
            run.conclude()
