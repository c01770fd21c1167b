"""What the central process and its Ray driver say to each other, beyond orders and records."""

from dataclasses import dataclass
from importlib import metadata
from typing import ClassVar

from blurwatch.records import Record
from blurwatch.runtime.central.pool import DeadWorker
from blurwatch.runtime.common.protocol import Start

VERSION = metadata.version("blurwatch")  # records are pickled, so every machine needs the same


class ClusterError(ValueError):
    """The cluster cannot be used. The message is one line."""


@dataclass(frozen=True, slots=True)
class Place:
    """An order to start a stream on whichever actor has room for it."""

    start: Start
    cpu: float
    alone: bool
    is_recording: bool  # a recording, which may be made to wait for the outputs
    frames: bool
    snapshots: bool


@dataclass(frozen=True, slots=True)
class Joined(Record):
    type: ClassVar[str] = "joined"
    problem: str | None = None


@dataclass(frozen=True, slots=True)
class ActorDied(Record):
    """Reports a dead actor. It follows that actor's last records."""

    type: ClassVar[str] = "actor_died"
    dead_worker: DeadWorker
