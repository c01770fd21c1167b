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
    start: Start
    cpu: float
    alone: bool
    patient: bool  # a recording, which may be made to wait for the outputs
    frames: bool
    snapshots: bool


@dataclass(frozen=True, slots=True)
class Joined(Record):
    type: ClassVar[str] = "joined"
    problem: str | None = None


@dataclass(frozen=True, slots=True)
class Fallen(Record):
    """Follows the last records of an actor that is gone."""

    type: ClassVar[str] = "fallen"
    casualty: DeadWorker
