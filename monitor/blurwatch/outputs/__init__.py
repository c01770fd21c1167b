"""Small consumers of records. The runtime gives each a thread of its own, so an output may block."""

from collections.abc import Sequence
from typing import Protocol

from blurwatch.records import Record


class Output(Protocol):
    @property
    def name(self) -> str:
        """How a message refers to it."""

    @property
    def accepts(self) -> tuple[type[Record], ...]:
        """The only kinds of record that it is sent."""

    def write(self, records: Sequence[Record]) -> None:
        """Takes what has arrived, in order. While nothing does, it gets an empty batch now and then."""

    def close(self) -> None:
        """Called once, after the last batch or a failed one."""
