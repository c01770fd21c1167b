"""The Ray actor, which runs the same worker on a node as on one machine."""

import os
import socket
from collections.abc import Sequence
from dataclasses import replace

from blurwatch.records import Record
from blurwatch.records.status import Failure
from blurwatch.runtime.cluster.driver_protocol import VERSION
from blurwatch.runtime.common.heap import HeapTrimmer
from blurwatch.runtime.common.mailbox import Mailbox
from blurwatch.runtime.common.protocol import Order
from blurwatch.runtime.worker.main import STUCK_AFTER
from blurwatch.runtime.worker.worker import Worker


class BlurwatchWorker:
    """Wraps a `Worker` for Ray, which shows this class's name in process lists and logs."""

    def __init__(self) -> None:
        self._mailbox = Mailbox()
        self._heap = HeapTrimmer()
        self._worker: Worker | None = None

    def begin(self, version: str, frames: bool, snapshots: bool) -> None:
        if self._worker is not None:  # the driver gave this actor up for lost, and reassigned its streams
            os._exit(1)  # Ray starts it afresh, and makes this call again
        if version != VERSION:
            raise ImportError(f"this node has blurwatch {VERSION}, and not {version}")
        self._worker = Worker(self._emit, frames=frames, snapshots=snapshots)

    def exchange(self, orders: Sequence[Order]) -> tuple[list[Record], tuple[str, ...]]:
        """Takes orders, and returns the records since the last call and the streams that are stuck."""
        if self._worker is None:
            raise RuntimeError("restarted")
        self._heap.trim_if_due()
        for order in orders:
            self._worker.send(order)
        return self._mailbox.take(0) or [], self._worker.stuck(STUCK_AFTER)

    def _emit(self, record: Record, can_wait: bool) -> None:
        if isinstance(record, Failure):
            advice = "; every node needs it at this path" if record.message.endswith("no such file") else ""
            where = f" (on the Ray node {socket.gethostname()}{advice})"
            record = replace(record, message=record.message + where)
        self._mailbox.put(record, can_wait)
