"""The command as a process: signals, standard streams, thread pools and exit."""

import os
import select
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from enum import IntEnum
from typing import NoReturn, TypeVar

Result = TypeVar("Result")

_signals: list[int] = []  # not an Event, whose lock a signal handler could find held
_hangups: list[int] = []


class Status(IntEnum):
    DONE = 0
    BLUR = 1
    USAGE = 2
    SOURCE = 3


class Interrupted(Exception):
    """The user asked to stop before there was anything to report."""


def prepare() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: _signals.append(received))
    # Streams bring their own threads. These pools would only spin beside them.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"):
        os.environ.setdefault(variable, "1")
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # started with it closed
            setattr(sys, name, open(os.devnull, "w"))  # noqa: PTH123, SIM115


def catch_hangups() -> None:
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, lambda received, _: _hangups.append(received))


def take_hangup() -> bool:
    """Whether SIGHUP has come since the last call."""
    arrived = len(_hangups)
    del _hangups[:arrived]
    return arrived > 0


def should_stop() -> bool:
    return bool(_signals) or _stdout_has_no_reader()


def _stdout_has_no_reader() -> bool:
    """Polls for a closed pipe. A healthy stream writes nothing for hours, so no write would fail."""
    if not hasattr(select, "poll"):
        return False
    poller = select.poll()
    poller.register(sys.stdout, select.POLLERR)
    return any(events & select.POLLERR for _, events in poller.poll(0))


def interruptibly(work: Callable[[], Result]) -> Result:
    """Runs work that cannot be stopped on a thread, and raises Interrupted at once on Ctrl-C."""
    from concurrent.futures import Future, wait

    result: Future[Result] = Future()

    def attempt() -> None:
        try:
            result.set_result(work())
        except Exception as error:
            result.set_exception(error)

    thread = threading.Thread(target=attempt, daemon=True)
    thread.start()
    while not wait([result], timeout=0.1).done and not should_stop():
        pass
    if should_stop():
        raise Interrupted
    thread.join()
    return result.result()


def leave(status: int) -> NoReturn:
    if threading.active_count() > 1:
        # A thread is stuck in a read, a write or the compiler, and tearing the interpreter down around it
        # could hang or crash. Outputs flush as they write, so nothing is lost.
        os._exit(status)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    for file in (sys.stdout, sys.stderr):
        try:
            file.flush()
        except OSError:  # already dealt with; Python would report it again and change the status
            with suppress(OSError):
                file.close()
    sys.exit(status)
