"""The feed for what lies finished on disk: a file, a playlist, a folder or a numbered sequence."""

import time
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path
from threading import Event

import av
from av.container import InputContainer
from av.error import FFmpegError

from blurwatch.sources import layout
from blurwatch.sources.address import is_pattern, printable
from blurwatch.sources.byte_stream import ByteStream
from blurwatch.sources.contract import NotVideo, Omission, SourceOptions, Unreadable
from blurwatch.sources.demux import (
    FeedEvent,
    Item,
    Stopped,
    Track,
    open_container,
    read_container,
    with_tracks,
)
from blurwatch.sources.folders import Member, list_folder, list_sequence
from blurwatch.sources.formats import is_playlist, why_not_video
from blurwatch.sources.hls import HlsReader
from blurwatch.sources.parts import read_parts
from blurwatch.sources.playlist import MOST_BYTES, Playlist, parse_playlist
from blurwatch.sources.segments import LocalStore, file_chunks, join_chunks
from blurwatch.sources.splitting.mpegts import find_packets
from blurwatch.sources.tracks import TrackChooser

_MAY_CHANGE = ("mpegts", "flv", "live_flv")  # formats that are read through a splitter
_SEQUENCE_FPS = 25.0  # as in FFmpeg


def _open_literally(address: str) -> InputContainer:
    """Opens a file whose name FFmpeg must not take for a pattern."""
    if "%" not in address:
        return open_container(address, {})
    # Only the reader of still pictures knows the option, and PyAV warns of one that goes unused.
    with suppress(FFmpegError):
        container = open_container(address, {})
        if container.format.name != "image2":
            return container
        container.close()
    return open_container(address, {"pattern_type": "none"})


class FileFeed:
    was_recording = True

    def __init__(self, path: Path, options: SourceOptions, stop: Event, resources: ExitStack) -> None:
        self.truncated = False
        self._options, self._stop = options, stop
        self._chooser = TrackChooser(options.program)
        if path.is_dir():
            items = self._read_members(list_folder(path), path)
        elif is_pattern(str(path)):
            items = self._read_members(list_sequence(path), path.parent)
        else:
            items = self._read_file(path)
        self._items = resources.enter_context(closing(items))

    def events(self) -> Iterator[FeedEvent]:
        for item in self._items:
            yield item if isinstance(item, Track | Omission) else (item, None, None)

    def _read_members(self, members: list[Member], folder: Path) -> Generator[Item, None, None]:
        """Reads files as one stream. One that cannot be read is reported, and the next follows."""
        sizes = [member.path.stat().st_size if member.path.is_file() else 0 for member in members]
        total, done, has_read, problems = sum(sizes), 0, False, []
        step = self._options.snapshot_interval or 1 / _SEQUENCE_FPS
        if self._options.follow:
            yield Omission("--follow is for one file; only the files that are there now are read")
        for (path, missing), size in zip(members, sizes, strict=True):
            self._pause(0)
            name, gap = printable(str(path.relative_to(folder))), missing * step
            if missing:
                yield Omission(f"the numbering skips {missing} before {name}", segments=missing)
            try:
                if not path.is_file():
                    raise NotVideo("it is not a plain file")
                for item in self._read_file(path):
                    if isinstance(item, Track):
                        has_read = True
                        if item.is_still:
                            item = replace(item, time_base=None, fps=1 / step, gap=gap)
                        if not item.playlist:
                            item = replace(item, duration=None, size=total, offset=done + item.offset)
                    yield item
            except (Unreadable, OSError) as error:
                problems.append(f"{name}: {error.strerror if isinstance(error, OSError) else error}")
                yield Omission(f"left out {problems[-1]}", segments=1)
            done += size
        if not has_read:
            raise Unreadable(f"no file in this folder can be read; {problems[0]}")

    def _read_file(self, path: Path) -> Generator[Item, None, None]:
        if not (size := path.stat().st_size):
            raise NotVideo("the file is empty")
        head = layout.read_head(path)
        if is_playlist(head):
            playlist = parse_playlist(join_chunks(file_chunks(path), MOST_BYTES), str(path))
            reader = HlsReader(LocalStore(path), playlist, self._options, self._pause, self._grows)
            yield from reader.items()
            return
        is_cut_short = layout.is_cut_short(path)
        self.truncated |= is_cut_short
        try:
            for span in layout.joined_files(path):
                yield from with_tracks(self._read_span(path, span, head), size=size)
        except FFmpegError as error:
            if isinstance(error, OSError) and not is_cut_short:
                raise Unreadable(f"reading failed: {error.strerror}") from None
            self.truncated = True

    def _read_span(self, path: Path, span: range, head: bytes) -> Iterator[Item]:
        address = f"file:{path}"  # the prefix protects a colon in the name
        is_whole = len(span) == path.stat().st_size
        try:
            container = _open_literally(
                address if is_whole else f"subfile,,start,{span.start},end,{span.stop},,:{address}"
            )
        except FFmpegError:
            if find_packets(head):  # PyAV fails on a PID that changes between video and audio
                yield from self._read_parts(path, None)
                return
            if span.start:
                yield Omission("the last of the files that were joined in it cannot be read", segments=1)
                return
            cause = why_not_video(head, path.name)
            if layout.is_cut_short(path):
                cause = "the file is cut short before its first picture"
            raise NotVideo(layout.NO_INDEX if layout.lacks_index(path) else cause) from None
        with container:
            if not container.streams.video and layout.lacks_index(path):
                raise NotVideo(layout.NO_INDEX)
            if not (container.format.name in _MAY_CHANGE or layout.is_open_matroska(head, len(span))):
                yield from with_tracks(read_container(container, self._chooser), offset=span.start)
                return
            duration = (container.duration or 0) / av.time_base  # which takes seeking to find
        yield from self._read_parts(path, duration if duration > 0 else None)

    def _read_parts(self, path: Path, duration: float | None) -> Iterator[Item]:
        parts = read_parts(ByteStream(file_chunks(path)), {}, self._chooser, is_finite=True)
        return with_tracks(parts, duration=duration)

    def _grows(self, playlist: Playlist) -> bool:
        """Whether a playlist without an end tag was written so lately that more may come."""
        with suppress(OSError):
            age = time.time() - Path(playlist.location).stat().st_mtime
            return abs(age) < max(self._options.timeout, 2 * playlist.target)
        return False

    def _pause(self, seconds: float) -> None:
        if self._stop.wait(seconds):
            raise Stopped
