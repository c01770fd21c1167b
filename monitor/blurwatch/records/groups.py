"""Streams that belong together, and the incidents that they share."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import Any, ClassVar, Literal, Self

from blurwatch.records.published import Alert, AlertKind, AlertState, Cause, Record, Severity

Role = Literal["input", "rung", "programme"]
Stage = Literal["input", "encoder", "rung", "multiplex", "programme", "unknown"]
Condition = Literal["alerting", "affected", "clear", "already", "down", "learning", "behind"]
AlignedBy = Literal["setting", "timestamps", "date", "content", "arrival"]

WAIT = 30.0  # seconds for which an incident waits for a group's other members, unless it is set


@dataclass(frozen=True, slots=True)
class Member:
    """A stream's place in a group."""

    group: str
    role: Role
    source: str  # the stream as it was declared, which its renditions or programmes share
    wait: float = WAIT
    delay: float | None = None  # seconds behind the input, if the user has said

    def is_with(self, other: "Member") -> bool:
        """Whether the two are in one group. A multiplex and a ladder are not, though they share a name."""
        return self.group == other.group and (self.role == "programme") == (other.role == "programme")

    @property
    def labels(self) -> dict[str, str]:
        """What marks it as a member in metrics, the history, filters and silences."""
        if self.role == "programme":
            return {"multiplex": self.group}
        return {"ladder": self.group, "role": self.role}


@dataclass(frozen=True, slots=True)
class MemberAlert(Alert):
    """An alert of a group's member. It is recorded as any other, and an incident is notified in its place."""

    @classmethod
    def of(cls, alert: Alert) -> Self:
        return cls(**{each.name: getattr(alert, each.name) for each in fields(alert)})


@dataclass(frozen=True, slots=True)
class Timing(Record):
    """What the source's own clocks read at stream time `t`. It comes once a second."""

    type: ClassVar[str] = "timing"
    stream: str
    t: float
    stamp: float | None  # the presentation timestamp, in seconds
    date: float | None  # HLS's programme date-time, as Unix time


@dataclass(frozen=True, slots=True)
class MemberState:
    """How one member stood when an incident was decided."""

    role: Role
    condition: Condition
    alert: str | None = None  # the id of its own alert
    delay: float | None = None  # seconds behind the incident's `lead`, on live streams
    aligned_by: AlignedBy | None = None


@dataclass(frozen=True, slots=True)
class Incident(Record):
    """One fault in a group beginning or ending, and the stage at which it arose. Both share an `id`."""

    type: ClassVar[str] = "incident"
    stream: str  # the group's name
    id: str
    kind: AlertKind
    state: AlertState
    stage: Stage
    cause: Cause
    start: float  # this and `t` are the stream time of `lead`
    t: float
    message: str
    severity: Severity
    lead: str  # the member whose alert gives the picture and the link
    affected: tuple[str, ...]  # the members at and after the stage
    members: Mapping[str, MemberState] = field(hash=False)
    time: datetime | None = None

    @property
    def alerts(self) -> dict[str, str]:
        """The ids of the members' own alerts, by member."""
        return {name: each.alert for name, each in self.members.items() if each.alert}

    @classmethod
    def restored(cls, record: Mapping[str, Any]) -> Self:
        """The incident that `as_dict` gave this record for."""
        given: dict[str, Any] = {each.name: record.get(each.name) for each in fields(cls)}
        converted: dict[str, Any] = {
            "affected": tuple(record["affected"]),
            "members": {name: MemberState(**each) for name, each in record["members"].items()},
            "time": datetime.fromisoformat(record["time"]) if "time" in record else None,
        }
        return cls(**(given | converted))
