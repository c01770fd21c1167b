"""Demuxes a stream of bytes through its changes, with a new container for each part."""

from collections.abc import Generator, Iterator
from dataclasses import replace

from av.error import FFmpegError

from blurwatch.sources.byte_stream import ByteStream
from blurwatch.sources.contract import NotVideo, Omission, Unreadable
from blurwatch.sources.demux import NEEDS_SEEKING, Item, describe, open_container, video_packets
from blurwatch.sources.formats import why_not_video
from blurwatch.sources.splitting.mpegts import TsSplitter
from blurwatch.sources.tracks import NoSuchProgramme, TrackChooser

_NO_OTHER_INPUTS = {"protocol_whitelist": "none"}  # bytes that name other files are not followed


def read_parts(
    stream: ByteStream, probing: dict[str, str], chooser: TrackChooser, *, is_finite: bool = False
) -> Iterator[Item]:
    """Yields each part's track and packets, and what was left out. Raises if no part has video.

    Only a stream that `is_finite` is searched to its end for a first video.
    """
    has_read = False
    refusal: Unreadable = NotVideo("it is empty: no data arrived")
    while stream.begin_part():
        try:
            has_read |= yield from _read_part(stream, probing, chooser)
        except (NotVideo, NoSuchProgramme) as error:
            stream.raise_failure()
            if not (has_read or stream.is_split or is_finite):
                raise
            stream.splitter.watch(None)
            refusal = error
            held_video = bool(stream.splitter.flowing) or not isinstance(stream.splitter, TsSplitter)
            omission = Omission(f"a part of it was left out: {error}", segments=int(held_video))
            if has_read or held_video:
                yield omission
        except FFmpegError:
            stream.raise_failure()
            if not stream.is_split:
                raise
            yield Omission("a part of it could not be read to its end", segments=1)
    stream.raise_failure()
    if not has_read:
        raise refusal


def _read_part(
    stream: ByteStream, probing: dict[str, str], chooser: TrackChooser
) -> Generator[Item, None, bool]:
    splitter, has_packets = stream.splitter, False
    try:
        container = open_container(stream, probing | _NO_OTHER_INPUTS)
    except FFmpegError:
        raise NotVideo(why_not_video(stream.head)) from None
    with container:
        video, omission = chooser.choose(container, splitter.programmes, splitter.flowing)
        splitter.watch(video.id)
        track = replace(describe(container, video), offset=stream.offset)
        is_mp4 = "mp4" in container.format.name
        is_fragmented = is_mp4 and not video.frames
        if omission:
            yield omission
        yield replace(track, duration=None) if is_fragmented else track  # which is that of the first fragment
        try:
            for packet in video_packets(container, video):
                has_packets = True
                yield packet
                if splitter.flowing:
                    yield from chooser.strays(splitter.flowing, splitter.programmes)
        except FFmpegError:
            if has_packets or not is_mp4:
                raise
        yield from chooser.strays(splitter.flowing, splitter.programmes)
    if is_mp4 and not (has_packets or is_fragmented):
        raise NotVideo(NEEDS_SEEKING)
    return True
