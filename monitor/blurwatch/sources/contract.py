"""The types that pass between a source and its caller."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple, Protocol, Self

from blurwatch.settings import SourceOptions as SourceOptions

CHOOSE = "; choose with --program N"  # ends the message of an omission that the user can steer


@dataclass(frozen=True, slots=True)
class SourceInfo:
    """What an opened source holds. The size is that of its track's first picture; later ones may differ."""

    codec: str
    width: int
    height: int
    fps: float | None
    duration: float | None
    live: bool
    playlist: bool = False  # HLS, which can say that it is over


class Video(NamedTuple):
    """One of several videos in a source: a rendition, or else the programme or track with this `number`."""

    name: str
    number: int | None = None
    on_air: bool = True  # a table may list one that carries no pictures


class Omission(NamedTuple):
    """Video that a source holds and that is not read, or some other fact that the operator should know."""

    message: str
    segments: int = 0  # stretches of the video that are lost, each of which also counts as damage
    tracks: int = 0  # videos beside the one that is read


class Listing(Omission):
    """The videos that a source holds, which it gives if all were asked for."""

    videos: tuple[Video, ...]

    def __new__(cls, videos: Iterable[Video]) -> Self:
        listing = super().__new__(cls, "it holds several videos")
        listing.videos = tuple(videos)
        return listing


class Queued(NamedTuple):
    """A live stream's packet as it leaves the queue for the decoder."""

    t: float  # in decoding order
    key: bool
    key_follows: bool  # a later keyframe has already arrived
    awaited: bool  # the queue was empty before it came
    full: bool  # the queue had no room for more
    paced: bool  # the sender runs in real time, and is not a recording that waits for its reader


class Verdict(Enum):
    """What the analysis makes of a stream's latest pictures."""

    CALM = auto()  # a fixed camera with nothing amiss, of which a sample will do
    UNSURE = auto()  # every frame is wanted
    FAULTY = auto()  # a fault is suspected or known


class Selector(Protocol):
    """Chooses which frames are decoded and analysed, so that the others cost nothing more."""

    until: float  # the stream time at which reading will end

    def verdict(self) -> Verdict:
        """Asked for each packet, and only in adaptive decoding."""

    def decodes(self, packet: Queued) -> bool:
        """Whether to decode a live stream's packet. After a no, the next yes must be for a keyframe."""

    def wants(self, t: float, pict_type: str | None) -> bool:
        """Whether a decoded frame is to become a picture."""


class SourceError(Exception):
    """A source cannot be read. The message is one line, and holds no secret."""

    def __init__(self, message: str, cause: str = "", denied: bool = False, missing: bool = False) -> None:
        super().__init__(message)
        self.cause = cause or message  # without the address
        self.denied = denied  # the server refused the login
        self.missing = missing  # the server has nothing at this address


class Unreadable(Exception):
    """Why a source cannot be read. `Source` turns it into a `SourceError` that names the address."""


class NotVideo(Unreadable):
    """The bytes came, but hold no video that can be read."""


class Missing(Unreadable):
    """The server has nothing at this address."""


class Denied(Unreadable):
    """The server refused the login."""
