"""The private records that outputs keep: snapshots, baselines and the list of streams."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from blurwatch.records.published import Record, Region


@dataclass(frozen=True, slots=True)
class Snapshots(Record):
    """An alert's full-size JPEGs, as coded. This record comes just ahead of the firing alert."""

    type: ClassVar[str] = "snapshots"
    stream: str
    alert_id: str
    before: bytes | None = field(repr=False)  # None if the stream never had a normal picture
    during: bytes | None = field(repr=False)
    worst: Region | None = None  # where most detail was lost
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
