"""A worker in a process of its own, as its parent sees it."""

import os
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection, Pipe
from queue import SimpleQueue

from blurwatch.runtime.common.protocol import GRACE, Emit, Heartbeat
from blurwatch.runtime.common.threads import join_all
from blurwatch.sources.children import bare_environment

_SILENT_AT_START, _SILENT_LATER = 60.0, 10.0  # seconds without a heartbeat after which it counts as hung


def _spawn(program: str, pipes: list[Connection]) -> "subprocess.Popen[bytes]":
    descriptors = [pipe.fileno() for pipe in pipes]
    # Limits glibc's arenas: every connection brings new threads, and each would get one that is never freed.
    environment = {"MALLOC_ARENA_MAX": "2"} | bare_environment() | {"PYTHONPATH": os.pathsep.join(sys.path)}
    return subprocess.Popen(
        [sys.executable, "-P", "-m", program, *map(str, descriptors)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        env=environment,
        pass_fds=descriptors,
        start_new_session=True,  # out of reach of the terminal's signals
    )


class WorkerProcess:
    """Starts a worker process, sends it orders and emits its records. No call waits for the process.

    Make it on a thread that outlives it, as the process dies with that thread.
    """

    def __init__(self, emit: Emit, program: str = "blurwatch.runtime.worker.main", **wants: object) -> None:
        self.stuck: tuple[str, ...] = ()
        self._emit = emit
        self._silence_left = _SILENT_AT_START
        self._closed = False
        with ExitStack() as their_ends:
            (their_orders, orders), (live, their_live), (recorded, their_recorded) = (
                Pipe(duplex=False) for _ in range(3)
            )
            ends = [their_ends.enter_context(end) for end in (their_orders, their_live, their_recorded)]
            self._process = _spawn(program, ends)
        self._orders: SimpleQueue[object] = SimpleQueue()
        self._orders.put((dict(os.environ), wants))
        self._threads = [
            threading.Thread(target=self._write, args=(orders,), name="orders", daemon=True),
            threading.Thread(target=self._read, args=(live, False), name="records", daemon=True),
            threading.Thread(target=self._read, args=(recorded, True), name="records", daemon=True),
        ]
        for thread in self._threads:
            thread.start()

    def send(self, order: object) -> None:
        self._orders.put(order)

    def fault(self, elapsed: float) -> str | None:
        """Returns what is wrong with the process, if anything. `elapsed` is seconds since the last call."""
        self._silence_left -= elapsed
        status = self._process.poll()
        if status is not None and status < 0:
            return f"was ended by signal {-status} ({signal.strsignal(-status)})"
        if status is not None:
            return f"exited with status {status}"
        if self.stuck:
            return f"was stuck on {', '.join(self.stuck)}"
        return "stopped responding" if self._silence_left < 0 else None

    def close(self) -> None:
        """Kills it, and passes on what it had already sent. Nothing is emitted afterwards."""
        self._process.kill()
        self._orders.put(None)
        with suppress(subprocess.TimeoutExpired):  # held in the kernel; `subprocess` reaps it later
            self._process.wait(GRACE)
        join_all(self._threads, GRACE)
        self._closed = True

    def _write(self, pipe: Connection) -> None:
        with pipe, suppress(OSError):
            while (order := self._orders.get()) is not None:
                pipe.send(order)

    def _read(self, pipe: Connection, can_wait: bool) -> None:
        with pipe, suppress(EOFError, OSError):
            while True:
                for record in pipe.recv():
                    if self._closed:
                        return
                    if isinstance(record, Heartbeat):
                        self._silence_left, self.stuck = _SILENT_LATER, record.stuck
                    else:
                        self._emit(record, can_wait)
