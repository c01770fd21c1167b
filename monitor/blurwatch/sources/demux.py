"""Opening a container and finding its video, the same way for every kind of address."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Protocol, TypeAlias

import av
from av.container import Flags as ContainerFlags
from av.container import InputContainer
from av.format import Flags as FormatFlags
from av.stream import Discard, Disposition
from av.video.codeccontext import VideoCodecContext

from blurwatch.sources.contract import Queued, Unreadable
from blurwatch.sources.limits import check_size

NOT_VIDEO = "not a video, or not in a format that FFmpeg knows"
NEEDS_SEEKING = (
    "an MP4 with its index at the end cannot be read as a stream; "
    "give its path, or send MPEG-TS, Matroska or fragmented MP4"
)
# Probing would otherwise decode pictures of any size, before their size can be refused.
_PROBE_WITHOUT_DECODING = {"codec_whitelist": "none"}
QUICK_PROBE = {"analyzeduration": "1000000", "fpsprobesize": "0"}
_TEXT_FORMATS = {"tty", "bin", "xbin", "adf", "idf"}  # FFmpeg draws these as video
_FASTEST_FPS = 1000
# Before version 19, PyAV fails on a title that is not UTF-8 unless it is told otherwise.
_ANY_METADATA: dict[str, Any] = {"metadata_errors": "replace"} if av.__version__.startswith("18.") else {}

# Options are chosen before the format is known, so some go unused, of which PyAV 19 warns.
warnings.filterwarnings("ignore", "The demuxer did not use these options", module=__name__)

Arrival: TypeAlias = "tuple[av.Packet[Any], datetime | None, Queued | None]"


@dataclass(frozen=True, slots=True)
class Track:
    """The video of a container. Stays valid after the container is closed."""

    index: int
    context: VideoCodecContext
    codec: str
    time_base: float | None  # None where FFmpeg makes the timestamps up
    fps: float | None
    duration: float | None
    size: int | None  # of the container, in bytes
    live: bool
    splices: bool  # the format allows its timestamps to jump
    playlist: bool


class Feed(Protocol):
    """Video packets from somewhere. Raises `Unreadable`, or `Stopped` when told to stop."""

    track: Track
    truncated: bool

    def packets(self) -> Iterator[Arrival]: ...


class Stopped(Exception):
    """The caller's stop event was set."""


def no_video_for(seconds: float) -> Unreadable:
    return Unreadable(f"no video for {seconds:g} s")


def believable_fps(rate: Any) -> float | None:
    return float(rate) if rate and 0 < float(rate) < _FASTEST_FPS else None


def open_container(
    file: Any, options: dict[str, str], timeout: float | None = None, io_open: Any = None
) -> InputContainer:
    options = _PROBE_WITHOUT_DECODING | options
    container: InputContainer = av.open(
        file, "r", container_options=options, timeout=timeout, io_open=io_open, **_ANY_METADATA
    )
    # Generating timestamps reads ahead, and guesses wrongly for B-pyramids.
    container.flags &= ~ContainerFlags.gen_pts.value  # type: ignore[operator, unused-ignore]
    return container


def find_video(container: InputContainer, *, live: bool) -> Track:
    if container.format.name in _TEXT_FORMATS:
        raise Unreadable("this is text, not video")
    videos = [
        stream for stream in container.streams.video if not stream.disposition & Disposition.attached_pic
    ]
    if not videos:
        raise Unreadable("it has audio but no video" if container.streams.audio else "it has no video")
    decodable = [stream for stream in videos if stream.codec_context is not None]
    if not decodable:
        raise Unreadable("FFmpeg has no decoder for its video codec")
    video = max(decodable, key=lambda stream: stream.codec_context.width * stream.codec_context.height)
    context = video.codec_context
    check_size(context.width, context.height)
    for stream in container.streams:
        if stream.index != video.index:
            stream.discard = Discard.all

    flags: Any = container.format.flags  # an int, whatever its stub says
    stamped = bool(video.time_base) and not flags & FormatFlags.no_timestamps.value
    time_base = float(video.time_base or 0)
    duration = (video.duration or 0) * time_base or (container.duration or 0) / av.time_base
    return Track(
        index=video.index,
        context=context,
        codec=context.codec.canonical_name,
        time_base=time_base if stamped else None,
        fps=believable_fps(video.average_rate) if stamped else None,
        duration=duration if duration > 0 and stamped and not live else None,
        size=None if live or container.format.name == "hls" else container.size,
        live=live,
        splices=live or bool(flags & FormatFlags.ts_discont.value),
        playlist=container.format.name == "hls",
    )


def video_packets(container: InputContainer, track: Track) -> "Iterator[av.Packet[Any]]":
    packets = container.demux(container.streams[track.index])
    with suppress(IndexError):  # PyAV may raise it after the last one, if a track appeared on the way
        yield from (packet for packet in packets if packet.size)  # an empty one would end the decoder
