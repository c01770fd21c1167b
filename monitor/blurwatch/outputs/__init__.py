"""The `Output` protocol, and the simple outputs: terminal, text, JSON Lines, CSV and Prometheus.

The runtime gives each output a thread of its own, so an output may block.
"""

from collections.abc import Callable, Sequence
from typing import Protocol

from blurwatch.outputs.lines import say
from blurwatch.records import Record


class Output(Protocol):
    @property
    def name(self) -> str:
        """The name that messages use for this output."""

    @property
    def accepts(self) -> tuple[type[Record], ...]:
        """The only kinds of record that it is sent."""

    def write(self, records: Sequence[Record]) -> None:
        """Takes what has arrived, in order. While nothing does, it gets an empty batch now and then."""

    def close(self) -> None:
        """Finishes the output. It is called once, after the last batch or a failed one."""


class Resilient:
    """A base for outputs that ride out their own failures, and tell the operator of them."""

    goes_first = False  # other outputs see an alert only once this one has written it
    linger = 0.0  # seconds that closing may take, however hurried the exit

    def __init__(self) -> None:
        self.report: Callable[[str], None] = say  # a dispatcher turns these into notices
