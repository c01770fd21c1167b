"""Loads the kernels. Of all the threads and processes that start together, only one compiles them."""

import fcntl
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from blurwatch.records.status import Notice

_LONGEST_WAIT = 120.0  # for another process, which may have been suspended

_loading = threading.Lock()


def load_kernels(announce: Callable[[Notice], None]) -> None:
    with _loading:
        from blurkernels import compilation

        if not compilation.is_cached():
            with _in_turn(Path(compilation.__file__)):
                if not compilation.is_cached():
                    announce(Notice("compiling the kernels for this machine, which takes a few seconds"))
                    compilation.warm_up()
        compilation.warm_up()


@contextmanager
def _in_turn(path: Path) -> Iterator[None]:
    """Holds a lock on an installed file. That needs no write access, and ends with the process."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        deadline = time.monotonic() + _LONGEST_WAIT
        while time.monotonic() < deadline and _is_taken(descriptor):
            time.sleep(0.1)
        yield
    finally:
        os.close(descriptor)


def _is_taken(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # any other error means a file system without locks
        return isinstance(error, BlockingIOError)
    return False
