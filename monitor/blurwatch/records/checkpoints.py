"""What a worker hands over to be kept. These are not part of the public contract."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from blurwatch.records.published import Record, Region


@dataclass(frozen=True, slots=True)
class Snapshots(Record):
    """Full-size JPEGs, as coded. It comes just ahead of the firing alert that it belongs to."""

    type: ClassVar[str] = "snapshots"
    stream: str
    alert_id: str
    before: bytes | None = field(repr=False)  # None if the stream was never seen well
    during: bytes | None = field(repr=False)
    worst: Region | None = None  # where most was lost
    rotation: int = 0  # degrees anticlockwise by which a player turns them


@dataclass(frozen=True, slots=True)
class Checkpoint(Record):
    """A stream's learned baseline, in a versioned form that only the analysis reads."""

    type: ClassVar[str] = "checkpoint"
    stream: str
    baseline: bytes = field(repr=False)


@dataclass(frozen=True, slots=True)
class Roster(Record):
    """The streams now watched, with their labels. It comes first, and again after each reload."""

    type: ClassVar[str] = "roster"
    streams: Mapping[str, Mapping[str, str]]
