"""What a stream shows while somebody looks at it. These are not part of the public contract."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from blurwatch.records.published import Record, Region


@dataclass(frozen=True, slots=True)
class Map:
    """Rows of values that evenly cover a region of the picture as coded."""

    region: Region
    cells: Sequence[Sequence[float | None]] = field(repr=False)


@dataclass(frozen=True, slots=True)
class Preview(Record):
    """A reduced picture, as coded. Only a large one has maps."""

    type: ClassVar[str] = "preview"
    stream: str
    jpeg: bytes = field(repr=False)
    rotation: int = 0  # degrees anticlockwise by which a player turns it
    softness: Map | None = None
    qp: Map | None = None


@dataclass(frozen=True, slots=True)
class Focus(Record):
    """The picture's fine detail. It compares only with other readings of the same scene."""

    type: ClassVar[str] = "focus"
    stream: str
    detail: float
    reference: float | None = None  # what the baseline has of this scene
