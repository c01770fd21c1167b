"""Opening a container and reading its video, the same way for every kind of address."""

import warnings
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Protocol, TypeAlias

import av
from av.container import Flags as ContainerFlags
from av.container import InputContainer
from av.format import Flags as FormatFlags
from av.stream import Discard
from av.video.codeccontext import VideoCodecContext
from av.video.stream import VideoStream

from blurwatch.sources.contract import Omission, Queued, Unreadable
from blurwatch.sources.limits import check_size
from blurwatch.sources.tracks import TrackChooser

NEEDS_SEEKING = (
    "an MP4 with its index at the end cannot be read as a stream; "
    "give its path, or send MPEG-TS, Matroska or fragmented MP4"
)
# Probing would otherwise decode pictures of any size, before their size can be refused.
_PROBE_WITHOUT_DECODING = {"codec_whitelist": "none"}
BRIEF_PROBE = {"analyzeduration": "1000000"}
QUICK_PROBE = BRIEF_PROBE | {"fpsprobesize": "0"}
_AS_BYTES = {"raw_packet_size": "65536", "probesize": "32"}
_FASTEST_FPS = 1000
# Before version 19, PyAV fails on a title that is not UTF-8 unless it is told otherwise.
_ANY_METADATA: dict[str, Any] = {"metadata_errors": "replace"} if av.__version__.startswith("18.") else {}

# Options are chosen before the format is known, so some go unused, of which PyAV 19 warns.
warnings.filterwarnings("ignore", "The demuxer did not use these options", module=__name__)


@dataclass(frozen=True, slots=True)
class Track:
    """The video of a container. Stays valid after the container is closed."""

    context: VideoCodecContext
    codec: str
    time_base: float | None  # None where FFmpeg makes the timestamps up
    fps: float | None
    duration: float | None = None  # of the whole source
    size: int | None = None  # of the whole source, in bytes
    offset: int = 0  # of the container in those bytes
    gap: float = 0.0  # seconds of video that are missing before it
    number: int = 0  # among its source's tracks, which stays the same if a file is read again
    live: bool = False
    splices: bool = False  # the format allows its timestamps to jump
    playlist: bool = False
    is_still: bool = False
    by_arrival: bool = False  # its timestamps are the times at which the pictures came
    date: float | None = None  # Unix time of its first picture, if a playlist gives one


# What a reader yields. A track comes before its packets, and holds until the next track.
Item: TypeAlias = "av.Packet[Any] | Track | Omission"
# The same from a feed, where a live packet has its time of arrival and its place in the queue.
Arrival: TypeAlias = "tuple[av.Packet[Any], datetime | None, Queued | None]"
FeedEvent: TypeAlias = "Arrival | Track | Omission"


class Feed(Protocol):
    """Video packets from somewhere. Raises `Unreadable`, or `Stopped` when told to stop."""

    truncated: bool
    was_recording: bool  # known once it has ended, even of one that was read as live

    def events(self) -> Iterator[FeedEvent]: ...


class Stopped(Exception):
    """The caller's stop event was set."""


def no_video_for(seconds: float) -> Unreadable:
    return Unreadable(f"no video for {seconds:g} s")


def believable_fps(rate: Any) -> float | None:
    return float(rate) if rate and 0 < float(rate) < _FASTEST_FPS else None


def open_container(
    file: Any, options: dict[str, str], timeout: float | None = None, **arguments: Any
) -> InputContainer:
    options = _PROBE_WITHOUT_DECODING | options
    container: InputContainer = av.open(
        file, "r", container_options=options, timeout=timeout, **arguments, **_ANY_METADATA
    )
    # Generating timestamps reads ahead, and guesses wrongly for B-pyramids.
    container.flags &= ~ContainerFlags.gen_pts.value  # type: ignore[operator, unused-ignore]
    return container


def protocol_chunks(
    address: str, options: dict[str, str], timeout: float | None = None
) -> Generator[bytes, None, None]:
    """Yields the bytes that one of FFmpeg's protocols receives, as they come: one datagram at a time."""
    with closing(open_container(address, options | _AS_BYTES, timeout, format="data")) as container:
        yield from (bytes(packet) for packet in container.demux() if packet.size)


def describe(container: InputContainer, video: VideoStream) -> Track:
    context, name = video.codec_context, container.format.name
    check_size(context.width, context.height)
    flags: Any = container.format.flags  # an int, whatever its stub says
    stamped = bool(video.time_base) and not flags & FormatFlags.no_timestamps.value
    time_base = float(video.time_base or 0)
    duration = (video.duration or 0) * time_base or (container.duration or 0) / av.time_base
    return Track(
        context=context,
        codec=context.codec.canonical_name,
        time_base=time_base if stamped else None,
        fps=believable_fps(video.average_rate) if stamped else None,
        duration=duration if duration > 0 and stamped else None,
        splices=bool(flags & FormatFlags.ts_discont.value),
        is_still=name == "image2" or name.endswith("_pipe"),
    )


def video_packets(container: InputContainer, video: VideoStream) -> "Iterator[av.Packet[Any]]":
    for stream in container.streams:
        if stream.index != video.index:
            stream.discard = Discard.all
    with suppress(IndexError):  # PyAV may raise it after the last one, if a track appeared on the way
        # An empty packet would end the decoder.
        yield from (packet for packet in container.demux(video) if packet.size)


def read_container(container: InputContainer, chooser: TrackChooser) -> Iterator[Item]:
    video, omission = chooser.choose(container)
    if omission:
        yield omission
    yield describe(container, video)
    yield from video_packets(container, video)


def with_tracks(items: Iterable[Item], **changes: Any) -> Iterator[Item]:
    """Passes items on, with these fields of each track changed."""
    for item in items:
        yield replace(item, **changes) if isinstance(item, Track) else item


def as_live(items: Iterable[Item]) -> Iterator[Item]:
    return with_tracks(items, live=True, splices=True, duration=None)
