"""Pictures that come one by one with no timestamps, as in MJPEG and snapshots. They are timed by arrival."""

import re
import time
from collections.abc import Iterable, Iterator
from typing import Any, cast

from av.codec.context import CodecContext
from av.packet import Packet
from av.video.codeccontext import VideoCodecContext

from blurwatch.sources.contract import Unreadable
from blurwatch.sources.demux import Item, Track, as_live
from blurwatch.sources.formats import JPEG_START

_TIME_BASE = 1e-6
_MARKER = re.compile(rb"\xff[\xc0-\xcf\xd8-\xfe]")  # coded data holds none of these
_START, _END = 0xD8, 0xD9
_MOST_BYTES = 64 << 20


def picture_track(picture: bytes, interval: float | None = None) -> Track:
    codec = "mjpeg" if picture.startswith(JPEG_START) else "png"
    context = cast(VideoCodecContext, CodecContext.create(codec, "r"))
    return Track(context, codec, _TIME_BASE, fps=1 / interval if interval else None, by_arrival=True)


def picture_packet(picture: bytes, seconds: float) -> "Packet[Any]":
    packet: Packet[Any] = Packet(len(picture))  # this way it has the padding that decoders read into
    packet.update(picture)
    packet.pts, packet.is_keyframe = round(seconds / _TIME_BASE), True
    # The decoder fills in the rest of a JPEG that is cut short, without a word.
    packet.is_corrupt = picture.startswith(JPEG_START) and picture.rfind(b"\xff\xd9") < picture.rfind(
        b"\xff\xda"
    )
    return packet


def read_mjpeg(pictures: Iterable[bytes]) -> Iterator[Item]:
    began = time.monotonic()
    yield from as_live([picture_track(JPEG_START)])
    for picture in pictures:
        yield picture_packet(picture, time.monotonic() - began)


def split_jpegs(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Yields each JPEG as soon as its last byte has come.

    It goes by JPEG's own markers, as cameras get the boundaries and lengths between pictures wrong.
    """
    data, at = bytearray(), 0  # `data` begins with a picture, unless `at` is 0
    for chunk in chunks:
        data += chunk
        while True:
            if not at:
                start = data.find(JPEG_START)
                del data[: start if start >= 0 else -len(JPEG_START)]
                if start < 0:
                    break
                at = 2
            if not (found := _MARKER.search(data, at)):
                at = max(at, len(data) - 1)
                break
            at, marker = found.start(), data[found.start() + 1]
            if marker in (_START, _END):
                end = at + 2 * (marker == _END)
                yield bytes(data[:end])
                del data[:end]
                at = 0
            elif at + 4 <= len(data):
                at += 2 + int.from_bytes(data[at + 2 : at + 4])  # past any thumbnail, which is a JPEG too
            else:
                break
        if len(data) > _MOST_BYTES:
            raise Unreadable("a JPEG in the stream has no end")
