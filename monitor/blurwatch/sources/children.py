"""Child processes that hold no secrets and do not outlive their parent."""

import ctypes
import os
import signal
import sys
from collections.abc import Callable
from functools import partial

_NEEDED_TO_START = ("PATH", "HOME", "LANG", "TZ", "TMPDIR")
_NEEDED_PREFIXES = ("LC_", "LD_", "DYLD_", "PYTHON", "MALLOC_")
_PR_SET_PDEATHSIG = 1


def bare_environment() -> dict[str, str]:
    """Returns only the variables that a child needs to start.

    The rest may hold passwords, and what a process starts with can be read from the process list.
    """
    return {
        name: value
        for name, value in os.environ.items()
        if name in _NEEDED_TO_START or name.startswith(_NEEDED_PREFIXES)
    }


def parent_death_hook() -> Callable[[], object]:
    """Returns a function for a child to call, so that Linux kills it when the thread that spawned it ends.

    That works even on a stopped child.
    """
    if sys.platform != "linux":
        return lambda: None
    return partial(ctypes.CDLL(None).prctl, _PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
