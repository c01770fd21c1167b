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
from blurwatch.runtime.common.heap import Heap
from blurwatch.runtime.common.mailbox import Mailbox
from blurwatch.runtime.common.protocol import Heartbeat
from blurwatch.runtime.worker.worker import Worker
from blurwatch.sources.children import tether

_BEAT = 1.0
STUCK_AFTER = 30.0


class Obedient(Protocol):
    def send(self, order: Any) -> None: ...

    def stuck(self, seconds: float) -> tuple[str, ...]: ...


def _forward(mailbox: Mailbox, pipe: Connection) -> None:
    try:
        while (records := mailbox.take(_BEAT)) is not None:
            if records:
                pipe.send(records)
    except OSError:
        os._exit(0)  # the parent has gone
    finally:
        os._exit(1)


def _serve(make: Callable[..., Obedient], orders: Connection, live: Connection, patient: Connection) -> None:
    """Recordings have their own pipe, so that making them wait holds up no live stream."""
    environment, wants = orders.recv()
    os.environ.update(environment)
    mailboxes = {False: Mailbox(), True: Mailbox()}
    for mailbox, pipe in zip(mailboxes.values(), (live, patient), strict=True):
        threading.Thread(target=_forward, args=(mailbox, pipe), name="forward", daemon=True).start()

    def emit(record: Record, can_wait: bool) -> None:
        mailboxes[can_wait].put(record, can_wait)

    worker, heap = make(emit, **wants), Heap()
    while True:
        heap.tend()
        emit(Heartbeat(worker.stuck(STUCK_AFTER)), False)
        if orders.poll(_BEAT):
            worker.send(orders.recv())


def main(make: Callable[..., Obedient]) -> NoReturn:
    """`make` is given where records go, and the keywords that `WorkerProcess` was."""
    # A service manager signals every process at once, and it is for the parent to end things in order.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    tether()()
    with suppress(EOFError, OSError):  # the parent has gone
        _serve(make, *(Connection(int(descriptor)) for descriptor in sys.argv[1:]))
    os._exit(0)


if __name__ == "__main__":
    main(Worker)
