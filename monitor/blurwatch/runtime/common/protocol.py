"""The orders and records between a supervisor and a worker. All are plain data, whatever carries them."""

import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import ClassVar

from blurwatch.records import Alert, Record, Summary
from blurwatch.runtime.common.spec import StreamSpec

# Takes a record, and whether the caller can afford to wait for room, as a file can.
Emit = Callable[[Record, bool], None]

GRACE = 1.5  # seconds that a stream gets to close its source before it is left behind
NOT_RUNNING = "the stream is not running at the moment"  # a refusal


def _new_request() -> str:
    return uuid.uuid4().hex[:12]


@dataclass(frozen=True, slots=True)
class Position(Record):
    """How far a stream has come over all its connections. Sent once a second, and before it is lost."""

    type: ClassVar[str] = "position"
    stream: str
    so_far: Summary
    next_index: int


@dataclass(frozen=True, slots=True)
class Trying(Record):
    """Says that a live stream's duration has begun to run."""

    type: ClassVar[str] = "trying"
    stream: str


@dataclass(frozen=True, slots=True)
class Flowing(Record):
    """Says that a live connection gives pictures. It comes ahead of the first."""

    type: ClassVar[str] = "flowing"
    stream: str
    t: float


@dataclass(frozen=True, slots=True)
class Lost(Record):
    """A connection or an attempt has failed, and another will follow."""

    type: ClassVar[str] = "lost"
    stream: str
    reason: str
    idle: float  # seconds since the last picture, or since the first attempt
    last_seen: bytes | None = field(default=None, repr=False)  # a JPEG
    rotation: int = 0


@dataclass(frozen=True, slots=True)
class Ended(Record):
    """The last record that a worker sends for a stream."""

    type: ClassVar[str] = "ended"
    stream: str


@dataclass(frozen=True, slots=True)
class Heartbeat(Record):
    type: ClassVar[str] = "heartbeat"
    stuck: tuple[str, ...]  # streams that have ceased to respond


@dataclass(frozen=True, slots=True)
class Resume:
    """All that a stream needs to go on in another worker."""

    baseline: bytes | None = field(default=None, repr=False)
    open_alerts: tuple[Alert, ...] = ()
    position: Position | None = None  # None until it has given a picture
    t: float = 0.0  # the latest stream time in any of its records
    idle: float = 0.0  # seconds since stream time reached `t`
    spent: float = 0.0  # seconds used of a live stream's duration
    retry_first: bool = False  # retry even if the first attempt fails


@dataclass(frozen=True, slots=True)
class Start:
    spec: StreamSpec
    resume: Resume = field(default_factory=Resume)


@dataclass(frozen=True, slots=True)
class Stop:
    stream: str


@dataclass(frozen=True, slots=True)
class Relearn:
    """Accept the picture as it is now as the new normal. `request` names the `Answer`, and this to `Undo`."""

    stream: str
    request: str = field(default_factory=_new_request, compare=False)


@dataclass(frozen=True, slots=True)
class Teach:
    """Take an alert, open or ended, as not a fault."""

    stream: str
    alert_id: str
    request: str = field(default_factory=_new_request, compare=False)


@dataclass(frozen=True, slots=True)
class Undo:
    """Take back a `Teach`, given its `alert_id`, or a `Relearn`, given its `request`."""

    stream: str
    target: str
    request: str = field(default_factory=_new_request, compare=False)


@dataclass(frozen=True, slots=True)
class Show:
    """Send previews for `seconds`. It expires, so a viewer that vanishes leaves nothing running."""

    stream: str
    large: bool  # also more frequent, with maps and focus readings
    seconds: float


Correction = Relearn | Teach | Undo  # each gets an `Answer`
Command = Correction | Show  # what a running stream can be told; see `StreamRun.run_command`
Order = Start | Stop | Command
