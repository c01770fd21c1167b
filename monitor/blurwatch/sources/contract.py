"""What a caller gives to a source, and what it learns from one."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, slots=True)
class SourceOptions:
    transport: Literal["tcp", "udp"] = "tcp"  # of RTSP
    follow: bool = False  # wait at the end of a file for more
    timeout: float = 10.0  # seconds without a video packet
    first_picture_timeout: float = 90.0  # "smart" codecs can take 40 s to send a keyframe
    keyframes_only: bool = False
    threads: int = 1  # of the decoder


@dataclass(frozen=True, slots=True)
class SourceInfo:
    """The size is that of the first picture; later ones may differ."""

    codec: str
    width: int
    height: int
    fps: float | None
    duration: float | None
    live: bool


class SourceError(Exception):
    """A source cannot be read. The message is one line, and holds no secret."""


class Unreadable(Exception):
    """The cause alone, which `Source` turns into a `SourceError` that names the address."""
