"""Opens an address, and yields its luma planes with time, picture type and per-macroblock QP.

Importing this package loads neither PyAV nor NumPy: `open_source` does.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from threading import Event
from typing import TYPE_CHECKING

from blurwatch.sources.address import default_name, is_live, redact
from blurwatch.sources.contract import Selector, SourceError, SourceInfo, SourceOptions

if TYPE_CHECKING:
    from blurwatch.sources.source import Source

__all__ = ["SourceError", "SourceInfo", "SourceOptions", "default_name", "is_live", "open_source", "redact"]


@contextmanager
def open_source(
    address: str,
    options: SourceOptions | None = None,
    stop: Event | None = None,
    selector: Selector | None = None,
) -> Iterator[Source]:
    """Open `address` and wait for its first picture, or raise `SourceError`.

    Setting `stop` ends the wait, or the iteration, quietly. A source that was stopped before its
    first picture is empty.
    """
    from blurwatch.sources.source import Source

    with ExitStack() as resources:
        yield Source(address, options or SourceOptions(), stop or Event(), resources, selector)
