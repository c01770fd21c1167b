"""The monitor's own troubles, as opposed to faults in the video."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from blurwatch.records.published import Record

TroubleKind = Literal["history", "output", "target", "learning", "reload", "heartbeat", "home_assistant"]


@dataclass(frozen=True, slots=True)
class Trouble(Record):
    """Something that keeps the monitor from doing all of its job. Its message holds no secret."""

    type: ClassVar[str] = "trouble"
    kind: TroubleKind
    subject: str  # the name of the target, stream, output or file
    message: str
    serious: bool = False  # alerts are not being saved or sent
