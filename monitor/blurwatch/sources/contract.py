"""What a caller gives to a source, and what it learns from one."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol


@dataclass(frozen=True, slots=True)
class SourceOptions:
    transport: Literal["tcp", "udp"] = "tcp"  # of RTSP
    follow: bool = False  # wait at the end of a file for more
    timeout: float = 10.0  # seconds without a video packet
    first_picture_timeout: float = 90.0  # "smart" codecs can take 40 s to send a keyframe
    keyframes_only: bool = False
    threads: int = 1  # of the decoder
    verify_tls: bool = True


@dataclass(frozen=True, slots=True)
class SourceInfo:
    """The size is that of the first picture; later ones may differ."""

    codec: str
    width: int
    height: int
    fps: float | None
    duration: float | None
    live: bool
    playlist: bool = False  # HLS, which can say that it is over


class Queued(NamedTuple):
    """A live stream's packet as it leaves the queue for the decoder."""

    t: float  # in decoding order
    key: bool
    key_follows: bool  # a later keyframe has already arrived
    awaited: bool  # the queue was empty before it came
    full: bool  # the queue had no room for more
    paced: bool  # the sender runs in real time, and is not a recording that waits for its reader


class Selector(Protocol):
    """Lets a caller turn frames down before they cost anything more."""

    def decodes(self, packet: Queued) -> bool:
        """Asked of live streams only. After a no, the next yes must be for a keyframe."""

    def wants(self, t: float, pict_type: str | None) -> bool:
        """Whether a decoded frame is to become a picture."""


class SourceError(Exception):
    """A source cannot be read. The message is one line, and holds no secret."""

    def __init__(self, message: str, cause: str = "", denied: bool = False) -> None:
        super().__init__(message)
        self.cause = cause or message  # without the address
        self.denied = denied  # the server refused the login


class Unreadable(Exception):
    """The cause alone, which `Source` turns into a `SourceError` that names the address."""


class Denied(Unreadable):
    """The server refused the login."""
