"""The records that keep tables, gauges and history current. They are not part of the public contract."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import ClassVar, Literal

from blurwatch.records.published import Record, Scored

Health = Literal["learning", "ok", "blur", "frozen", "black", "covered", "moved"]


@dataclass(frozen=True, slots=True)
class Stats(Scored):
    """Means over the second of stream time that ends at `t`, and the latest perceptual readings."""

    type: ClassVar[str] = "stats"
    stream: str
    t: float
    health: Health
    frames: int
    fps: float | None
    kbps: float | None
    qp: float | None
    reblur: float | None
    bbd: float | None
    haar: float | None
    softness: float | None  # edge width over its baseline: 1 is normal, 2 is twice as wide
    time: datetime | None = None
    skipped: int = 0  # this and the other counts of omissions run from the start of the stream
    damaged: int = 0
    baseline: Mapping[str, float | None] = field(default_factory=dict)  # the normal qp, reblur, bbd and haar
    unread: int = 0
    undecoded: int = 0
    quality: float | None = None  # estimated VMAF, from 0 to 100


@dataclass(frozen=True, slots=True)
class Opened(Record):
    """A stream's source has answered and holds video."""

    type: ClassVar[str] = "opened"
    stream: str
    codec: str
    width: int
    height: int
    live: bool


@dataclass(frozen=True, slots=True)
class Connection(Record):
    """A live stream has begun or ceased to give pictures."""

    type: ClassVar[str] = "connection"
    stream: str
    up: bool
    reconnections: int  # times that it has come back


@dataclass(frozen=True, slots=True)
class Waiting(Record):
    """A stream has begun or ceased to wait for room on a cluster."""

    type: ClassVar[str] = "waiting"
    stream: str
    waiting: bool


@dataclass(frozen=True, slots=True)
class Progress(Record):
    """How much of a file has been read, from 0 to 1."""

    type: ClassVar[str] = "progress"
    stream: str
    fraction: float


@dataclass(frozen=True, slots=True)
class Failure(Record):
    """A stream's source could not be read, or not to its end."""

    type: ClassVar[str] = "failure"
    stream: str
    message: str


@dataclass(frozen=True, slots=True)
class Notice(Record):
    """Something that the operator should know."""

    type: ClassVar[str] = "notice"
    message: str
