"""What an operator has taught a stream. These are not part of the public contract."""

from dataclasses import dataclass
from typing import ClassVar

from blurwatch.records.published import Record


@dataclass(frozen=True, slots=True)
class Teaching(Record):
    """All that a stream can be taught or made to undo, oldest first. Sent at its start, and on a change."""

    type: ClassVar[str] = "teaching"
    stream: str
    teachable: tuple[str, ...] = ()  # ids of the alerts that can be marked as not a fault
    taught: tuple[str, ...] = ()  # ids of those that have been
    accepts: tuple[str, ...] = ()  # the `request` of each accepted new normal; only the last can be undone


@dataclass(frozen=True, slots=True)
class Answer(Record):
    """The outcome of a command to accept, teach or undo. It follows the records of all that it changed."""

    type: ClassVar[str] = "answer"
    stream: str
    request: str
    refusal: str | None = None  # why nothing was done
