"""Tells from a server's answer what an HTTP address holds, and reads it."""

import math
import time
from collections.abc import Iterator
from contextlib import closing
from itertools import chain, islice

from av.error import FFmpegError, HTTPUnauthorizedError
from requests import Response

from blurwatch.sources.address import Url
from blurwatch.sources.byte_stream import ByteStream
from blurwatch.sources.contract import Denied, NotVideo, Omission, Unreadable
from blurwatch.sources.demux import (
    BRIEF_PROBE,
    NEEDS_SEEKING,
    Item,
    Track,
    as_live,
    open_container,
    read_container,
    with_tracks,
)
from blurwatch.sources.formats import JPEG_START, NOT_VIDEO, is_playlist, is_still, why_not_video
from blurwatch.sources.hls import HlsReader
from blurwatch.sources.http.client import Client
from blurwatch.sources.layout import is_open_matroska
from blurwatch.sources.link import Link
from blurwatch.sources.mjpeg import picture_packet, picture_track, read_mjpeg, split_jpegs
from blurwatch.sources.parts import read_parts
from blurwatch.sources.playlist import MOST_BYTES, parse_playlist
from blurwatch.sources.protocols import NOTHING_SENT, ffmpeg_options
from blurwatch.sources.segments import join_chunks
from blurwatch.sources.splitting import HEAD_BYTES
from blurwatch.sources.splitting.mpegts import find_packets
from blurwatch.sources.tracks import TrackChooser

_HLS_TIMEOUT_FACTOR = 3  # segments arrive whole, often 10 s apart
_ENDLESS_LENGTHS = (2**31 - 1, 2**32 - 1)  # what live servers claim, for clients that insist on a length
_LONGEST_FILE = 2**44
_SNAPSHOT_ATTEMPTS = 3  # in a row; a busy camera refuses one now and then
_MOST_REPEATS = 10
_STUCK = "the snapshot stays the same, byte for byte; the camera may be stuck, or a cache may be answering"
_NOT_POLLED = "this is one picture; to poll the address, give --snapshot-interval SECONDS"


def read_http(url: Url, link: Link) -> Iterator[Item]:
    with closing(Client(url, link.options)) as client, client.get(client.address) as answer:
        link.answered_at = time.monotonic()
        rest, head = link.checked(client.body(answer)), b""
        while len(head) < HEAD_BYTES and (chunk := next(rest, b"")):
            head += chunk
        chunks, size = chain([head], rest), _size(answer)
        content_type = answer.headers.get("Content-Type", "").lower()
        if not head:
            raise Unreadable(NOTHING_SENT)
        if is_playlist(head):
            playlist = parse_playlist(join_chunks(chunks, MOST_BYTES), answer.url)
            link.silence_limit *= _HLS_TIMEOUT_FACTOR
            reader = HlsReader(client, playlist, link.options, link.pause)
            yield from as_live(reader.items()) if reader.live else reader.items()
        elif is_still(head) and ((size and content_type.startswith("image/")) or head[:3] != JPEG_START):
            yield from _read_snapshots(client, join_chunks(chunks, MOST_BYTES), link)
        elif is_still(head):  # one JPEG, or many with nothing between them
            pictures = split_jpegs(chunks)
            first = list(islice(pictures, 2))
            if len(first) < 2:
                yield from _read_snapshots(client, first[0] if first else head, link)
            elif size:
                answer.close()
                yield from _read_with_seeking(url, head, link)
            else:
                yield from read_mjpeg(chain(first[1:], pictures))
        elif _is_live_multipart(head, content_type, size):
            yield from read_mjpeg(split_jpegs(chunks))
        elif size is None or _may_change(head) or is_open_matroska(head, size):
            yield from _read_stream(chunks, size, _has_validator(answer), link)
        else:
            answer.close()
            yield from _read_with_seeking(url, head, link)


def _size(answer: Response) -> int | None:
    length = answer.headers.get("Content-Length", "")
    size = int(length) if length.isdecimal() and "Transfer-Encoding" not in answer.headers else 0
    return size if 0 < size < _LONGEST_FILE and size not in _ENDLESS_LENGTHS else None


def _has_validator(answer: Response) -> bool:
    """Whether the server describes the answer as a stored file. Cameras send a date alone with anything."""
    headers = answer.headers
    return "ETag" in headers or (headers.get("Accept-Ranges") == "bytes" and "Last-Modified" in headers)


def _is_live_multipart(head: bytes, content_type: str, size: int | None) -> bool:
    is_multipart = "x-mixed-replace" in content_type or (size is None and head.lstrip().startswith(b"--"))
    return is_multipart and JPEG_START in head


def _may_change(head: bytes) -> bool:
    """Whether it is FLV, fragmented MP4 or MPEG-TS, which need no seeking."""
    is_fragmented = head[4:8] == b"ftyp" and b"mvex" in head
    return head.startswith(b"FLV") or is_fragmented or find_packets(head[:HEAD_BYTES]) is not None


def _read_stream(chunks: Iterator[bytes], size: int | None, is_stored: bool, link: Link) -> Iterator[Item]:
    """Reads a body from start to end. It is live unless its headers or its container say where it ends."""
    items = read_parts(ByteStream(chunks), BRIEF_PROBE, TrackChooser(link.options.program))
    opening = []
    for item in items:
        opening.append(item)
        if isinstance(item, Track):
            is_stored = is_stored or bool(size or item.duration)
            break
    link.paced, link.may_be_recording = False, not is_stored
    yield from with_tracks(chain(opening, items), size=size) if is_stored else as_live(chain(opening, items))


def _read_with_seeking(url: Url, head: bytes, link: Link) -> Iterator[Item]:
    """Has FFmpeg fetch a stored file, as it asks for the ranges that the format needs."""
    if (cause := why_not_video(head, url.path)) != NOT_VIDEO:
        raise NotVideo(cause)
    options, has_packets = link.options, False
    link.paced = False
    try:
        container = open_container(url.for_ffmpeg(), ffmpeg_options(url, options), options.timeout)
    except HTTPUnauthorizedError:  # though the same login has just been accepted
        raise Unreadable(
            "FFmpeg cannot answer this server's kind of login; download the file first"
        ) from None
    with container:
        try:
            for item in with_tracks(
                read_container(container, TrackChooser(options.program)), size=container.size
            ):
                has_packets |= not isinstance(item, Track | Omission)
                yield item
        except FFmpegError:
            if has_packets or "mp4" not in container.format.name or link.is_silent:
                raise
            raise Unreadable(f"the server does not serve byte ranges, and {NEEDS_SEEKING}") from None
    link.raise_if_silent()


def _read_snapshots(client: Client, picture: bytes, link: Link) -> Iterator[Item]:
    interval = link.options.snapshot_interval
    track = picture_track(picture, interval)
    if interval is None:
        yield from (Omission(_NOT_POLLED), track, picture_packet(picture, 0))
        return
    link.silence_limit += interval + link.options.timeout
    began = due = time.monotonic()
    repeats, most_repeats = 0, max(_MOST_REPEATS, math.ceil(link.options.timeout / interval))
    yield from as_live([track])
    while True:
        yield picture_packet(picture, time.monotonic() - began)
        due = max(due + interval, time.monotonic())
        link.pause(max(0.0, due - time.monotonic()))
        last, picture = picture, _next_snapshot(client, link, min(interval, 1.0))
        repeats = repeats + 1 if picture == last else 0
        if repeats == most_repeats:
            yield Omission(_STUCK)
        if picture[:2] != last[:2]:
            yield from as_live([picture_track(picture, interval)])


def _next_snapshot(client: Client, link: Link, pause: float) -> bytes:
    attempts = 0
    while True:
        try:
            picture = join_chunks(link.checked(client.body(client.get(client.address))), MOST_BYTES)
            if is_still(picture):
                return picture
            raise Unreadable("the answer is no longer a picture")
        except Unreadable as error:
            attempts += 1
            if isinstance(error, Denied) or attempts == _SNAPSHOT_ATTEMPTS:
                raise
        link.pause(pause)
