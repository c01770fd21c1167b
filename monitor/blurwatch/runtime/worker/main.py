"""The program of a worker process. Its arguments are the descriptors of three pipes."""

import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, NoReturn, Protocol

from blurwatch.records import Record
from blurwatch.runtime.common.heap import HeapTrimmer
from blurwatch.runtime.common.mailbox import Mailbox
from blurwatch.runtime.common.protocol import Heartbeat
from blurwatch.runtime.worker.worker import Worker
from blurwatch.sources.children import parent_death_hook

_HEARTBEAT_INTERVAL = 1.0
STUCK_AFTER = 30.0


class WorkerLike(Protocol):
    """What a process can run: a `Worker`, or the cluster's `Driver`."""

    def send(self, order: Any) -> None: ...

    def stuck(self, seconds: float) -> tuple[str, ...]: ...


def _forward(mailbox: Mailbox, pipe: Connection) -> None:
    try:
        while (records := mailbox.take(_HEARTBEAT_INTERVAL)) is not None:
            if records:
                pipe.send(records)
    except OSError:
        os._exit(0)  # the parent has gone
    finally:
        os._exit(1)


def _serve(
    make: Callable[..., WorkerLike], orders: Connection, live: Connection, recorded: Connection
) -> None:
    """Passes orders to a worker, and its records and heartbeats to the parent.

    Recordings have their own pipe, so that making them wait holds up no live stream.
    """
    environment, wants = orders.recv()
    os.environ.update(environment)
    mailboxes = {False: Mailbox(), True: Mailbox()}
    for mailbox, pipe in zip(mailboxes.values(), (live, recorded), strict=True):
        threading.Thread(target=_forward, args=(mailbox, pipe), name="forward", daemon=True).start()

    def emit(record: Record, can_wait: bool) -> None:
        mailboxes[can_wait].put(record, can_wait)

    worker, heap = make(emit, **wants), HeapTrimmer()
    while True:
        heap.trim_if_due()
        emit(Heartbeat(worker.stuck(STUCK_AFTER)), False)
        if orders.poll(_HEARTBEAT_INTERVAL):
            worker.send(orders.recv())


def main(make: Callable[..., WorkerLike]) -> NoReturn:
    """Runs the process. `make` builds its worker from `emit` and the keywords given to `WorkerProcess`."""
    # Leaves signals to the parent, which ends things in order. A service manager signals all at once.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    parent_death_hook()()
    with suppress(EOFError, OSError):  # the parent has gone
        _serve(make, *(Connection(int(descriptor)) for descriptor in sys.argv[1:]))
    os._exit(0)


if __name__ == "__main__":
    main(Worker)
