"""Real-time video blur monitor: says when video goes soft, where, and why."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from blurwatch.records import Alert, Frame, Summary
    from blurwatch.records.groups import Incident
    from blurwatch.runtime.central.api import watch
    from blurwatch.sources import SourceError

__version__ = "0.1.0"
__all__ = ["Alert", "Frame", "Incident", "SourceError", "Summary", "watch"]

# Loaded on first use, so that `blurwatch --help` does not wait for FFmpeg and Numba.
_MODULES = {
    "Alert": "blurwatch.records",
    "Frame": "blurwatch.records",
    "Incident": "blurwatch.records.groups",
    "SourceError": "blurwatch.sources",
    "Summary": "blurwatch.records",
    "watch": "blurwatch.runtime.central.api",
}

if not TYPE_CHECKING:  # a type checker would take any misspelt name for a lazy one

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module 'blurwatch' has no attribute {name!r}")
        return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
