"""The records that users receive, from `--json` and from `blurwatch.watch`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from datetime import datetime
from typing import Any, ClassVar, Literal

AlertKind = Literal["blur", "stream_down", "frozen", "black", "covered", "moved"]
AlertState = Literal["firing", "resolved"]
Cause = Literal["compression", "source", "unknown"]
Severity = Literal["warning", "critical"]

# These mean that a camera no longer shows the view that it should.
VIEW_KINDS: tuple[AlertKind, ...] = ("covered", "moved")
# These are judged against the learned normal, so an operator can accept them as the new one.
BASELINE_KINDS: tuple[AlertKind, ...] = ("blur", *VIEW_KINDS)
# These mean that detail was lost, which is what `--fail-on-alert` asks about.
DETAIL_KINDS: tuple[AlertKind, ...] = ("blur", "covered")


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return round(value, 6) if math.isfinite(value) else None
    if isinstance(value, datetime):
        return value.isoformat(timespec="milliseconds").replace("+00:00", "Z")
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if is_dataclass(value):
        return {member.name: _plain(getattr(value, member.name)) for member in fields(value)}
    return value


class Record:
    """What every record has: a `type`, and a form that is ready for JSON."""

    __slots__ = ()
    type: ClassVar[str]

    def as_dict(self) -> dict[str, Any]:
        """The record as `--json` writes it. Only live streams have a `time`."""
        members = {"type": self.type, **_plain(self)}
        members |= members.pop("perceptual", {})
        if members.get("time") is None:
            members.pop("time", None)
        return members


@dataclass(frozen=True, slots=True)
class Scored(Record):
    """A record with room for the perceptual metrics. `perceptual` has those that its stream opted in to."""

    perceptual: Mapping[str, float | None] = field(default_factory=dict, kw_only=True, hash=False)

    @property
    def edge_blur(self) -> float | None:
        return self.perceptual.get("edge_blur")

    @property
    def out_of_focus(self) -> float | None:
        return self.perceptual.get("out_of_focus")


@dataclass(frozen=True, slots=True)
class Frame(Scored):
    """One frame's scores. What cannot be measured is None."""

    type: ClassVar[str] = "frame"
    stream: str
    index: int
    t: float
    pict_type: str | None
    qp: float | None
    reblur: float | None
    bbd: float | None
    haar: float | None
    time: datetime | None = None
    quality: float | None = None  # estimated VMAF of the latest whole second


@dataclass(frozen=True, slots=True)
class Region:
    """A rectangle in fractions of the picture, measured from its top left corner."""

    x: float
    y: float
    width: float
    height: float


@dataclass(frozen=True, slots=True)
class Change:
    """One piece of evidence: a value as it normally is, and as it is now."""

    baseline: float | None
    current: float | None


@dataclass(frozen=True, slots=True)
class Alert(Record):
    """A fault beginning or ending. Both records of one fault share an `id`."""

    type: ClassVar[str] = "alert"
    stream: str
    id: str
    kind: AlertKind
    state: AlertState
    cause: Cause
    start: float
    t: float
    message: str
    severity: Severity = "warning"
    evidence: Mapping[str, Change] = field(default_factory=dict)
    region: Region | None = None  # on the picture as it is shown
    time: datetime | None = None
    rotation: int = 0  # degrees anticlockwise by which a player turns the picture


@dataclass(frozen=True, slots=True)
class Summary(Scored):
    """A stream's last record. `frames` were analysed; `alerts` counts those that fired."""

    type: ClassVar[str] = "summary"
    stream: str
    frames: int
    skipped: int
    alerts: int
    damaged: int = 0
    duration: float = 0.0
    qp: float | None = None
    reblur: float | None = None
    bbd: float | None = None
    haar: float | None = None
    time: datetime | None = None
    unread: int = 0  # whole segments, files and video tracks
    undecoded: int = 0  # frames that adaptive decoding had no need of, which are not among the `skipped`
    quality: float | None = None  # the mean over the seconds that have one
