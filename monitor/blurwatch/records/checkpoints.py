"""The private records that outputs keep: snapshots, baselines and the list of streams."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from blurwatch.records.groups import Member
from blurwatch.records.published import Record, Region


@dataclass(frozen=True, slots=True)
class Snapshots(Record):
    """An alert's full-size JPEGs, as coded.

    The first record comes just ahead of the firing alert. Updates follow if the fault gets worse, and
    each replaces the last.
    """

    type: ClassVar[str] = "snapshots"
    stream: str
    alert_id: str
    before: bytes | None = field(repr=False)  # None if the stream never had a normal picture
    during: bytes | None = field(repr=False)
    worst: Region | None = None  # where most detail was lost
    rotation: int = 0  # degrees anticlockwise by which a player turns them
    unmatched: bool = (
        False  # no place shows the same thing in both but softer, so `worst` is of `during` alone
    )
    is_update: bool = False


@dataclass(frozen=True, slots=True)
class Checkpoint(Record):
    """A stream's learned baseline, in a versioned form that only the analysis reads."""

    type: ClassVar[str] = "checkpoint"
    stream: str
    baseline: bytes = field(repr=False)


@dataclass(frozen=True, slots=True)
class Roster(Record):
    """The streams now watched, with their labels. It comes first, and again after each change."""

    type: ClassVar[str] = "roster"
    streams: Mapping[str, Mapping[str, str]]
    members: Mapping[str, Member] = field(default_factory=dict)  # those that are in a group
