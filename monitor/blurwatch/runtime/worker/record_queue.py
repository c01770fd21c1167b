"""Keeps a stream's records in order while some of them take time to make."""

import threading
from collections import deque
from collections.abc import Callable

from blurwatch.records import Record
from blurwatch.runtime.common.protocol import Emit


class RecordQueue:
    """Records pass straight through, except while they would overtake one that is still being made."""

    def __init__(self, emit: Emit) -> None:
        self.live = False  # a live stream waits neither for an output nor for a slow record
        self._emit = emit
        self._queue: deque[Callable[[], Record]] = deque()
        self._changed = threading.Condition()

    def put(self, record: Record) -> None:
        with self._changed:
            if self._queue:
                self._queue.append(lambda: record)
                return
        self._emit(record, not self.live)

    def put_slow(self, make: Callable[[], Record]) -> None:
        if not self.live:
            self.put(make())
            return
        with self._changed:
            self._queue.append(make)
            if len(self._queue) == 1:
                threading.Thread(target=self._drain, name="queue", daemon=True).start()

    def _drain(self) -> None:
        while True:
            self._emit(self._queue[0](), False)
            with self._changed:
                self._queue.popleft()
                if not self._queue:
                    self._changed.notify_all()
                    return

    def flush(self, timeout: float) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._queue, timeout)
