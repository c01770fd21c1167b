"""Bytes that arrive at the writer's pace: standard input, a FIFO, a child process or a growing file."""

import os
import select
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from threading import Event, Thread

from av.error import FFmpegError

from blurwatch.sources.address import STDIN, local_path
from blurwatch.sources.byte_stream import ByteStream
from blurwatch.sources.codec_change import until_codec_changes
from blurwatch.sources.contract import Omission, SourceOptions, Unreadable
from blurwatch.sources.demux import QUICK_PROBE, FeedEvent, Stopped, Track, as_live, no_video_for
from blurwatch.sources.packet_queue import PacketQueue
from blurwatch.sources.parts import read_parts
from blurwatch.sources.tracks import TrackChooser

POLL_SECONDS = 0.05
_CHUNK = 1 << 15


class Inflow(ABC):
    """Reads bytes in a way that can be interrupted, as FFmpeg's own reads cannot."""

    is_remuxed = False  # by a relay, whose tables stay as they were at its start

    def __init__(self, stop: Event) -> None:
        self._stop = stop
        self._failure: str | None = None
        self._ended = self._abandoned = False
        self.allow(0)

    def allow(self, seconds: float) -> None:
        """Give the next video packet this long, however much else arrives."""
        self._allowed, self._deadline = seconds, time.monotonic() + seconds

    def abandon(self) -> None:
        """Ends a read on another thread."""
        self._abandoned = True

    def chunks(self) -> Iterator[bytes]:
        """Yields bytes as they come. Raises at any ending but the writer's own."""
        while not (self._ended or self._abandoned or self._stop.is_set()):
            try:
                data = self._read_ready(_CHUNK)
            except OSError as error:
                self._failure, data = f"reading failed: {error.strerror}", b""
            if data == b"":
                self._ended = True
            elif time.monotonic() > self._deadline:
                self._ended = True
                self._time_out(idle=data is None)
            if data:
                yield data
        self._raise_if_cut_off()

    def _raise_if_cut_off(self) -> None:
        if self._abandoned or self._stop.is_set():
            raise Stopped
        if self._failure:
            raise Unreadable(self._failure)

    @abstractmethod
    def _read_ready(self, size: int) -> bytes | None:
        """Some bytes, no bytes at the end, or None after a short wait in vain."""

    def _time_out(self, *, idle: bool) -> None:
        self._failure = str(no_video_for(self._allowed))


class Pipe(Inflow):
    def __init__(self, descriptor: int, stop: Event) -> None:
        super().__init__(stop)
        self._descriptor = descriptor
        self._poll = select.poll()
        self._poll.register(descriptor, select.POLLIN)

    def _read_ready(self, size: int) -> bytes | None:
        return os.read(self._descriptor, size) if self._poll.poll(1000 * POLL_SECONDS) else None


class GrowingFile(Pipe):
    """Reads a file as it grows. It ends cleanly once the growth stops, the only sign that it is finished."""

    def __init__(self, path: Path, stop: Event, resources: ExitStack) -> None:
        super().__init__(open_without_waiting(path, resources), stop)
        self._path = path
        self._position = 0
        self._grew = 0.0

    def _read_ready(self, size: int) -> bytes | None:
        if data := os.read(self._descriptor, size):
            self._position += len(data)
            self._grew = time.monotonic()
            return data
        opened = os.fstat(self._descriptor)
        if opened.st_size < self._position or (
            self._path.exists() and not os.path.samestat(opened, self._path.stat())
        ):
            self._failure = "the file was replaced or started afresh"
            return b""
        self._stop.wait(POLL_SECONDS)
        return None

    def _time_out(self, *, idle: bool) -> None:
        if not idle or time.monotonic() - self._grew < self._allowed / 2:
            super()._time_out(idle=idle)


def open_without_waiting(path: Path, resources: ExitStack) -> int:
    """Opens a path without blocking, as a plain open of a FIFO would wait for a writer."""
    descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    resources.callback(os.close, descriptor)
    return descriptor


def open_pipe(address: str, stop: Event, resources: ExitStack) -> Pipe:
    descriptor = 0 if address == STDIN else open_without_waiting(local_path(address), resources)
    if os.isatty(descriptor):
        raise Unreadable("this is a terminal: pipe video into it, or name a file or URL")
    return Pipe(descriptor, stop)


class PipeFeed:
    """Reads ahead on a thread, which shows the pace of the writer however slow the decoder is."""

    was_recording = False

    def __init__(self, pipe: Inflow, options: SourceOptions, resources: ExitStack) -> None:
        self.truncated = False
        self._pipe, self._options = pipe, options
        self._queue = PacketQueue()
        self._ending: Exception | None = None
        pipe.allow(options.first_picture_timeout)
        thread = Thread(target=self._run, name="demux", daemon=True)
        thread.start()
        resources.callback(self._close, thread)

    def events(self) -> Iterator[FeedEvent]:
        while not self._queue.exhausted:
            if event := self._queue.take(POLL_SECONDS):
                yield event
        if self._ending is not None:
            raise self._ending

    def _close(self, thread: Thread) -> None:
        self._pipe.abandon()
        self._queue.close()
        thread.join()

    def _run(self) -> None:
        try:
            self._receive()
        except Exception as error:  # raised in its turn, after the packets before it
            self._ending = error
        self._queue.end()

    def _receive(self) -> None:
        stream, chooser = ByteStream(self._pipe.chunks()), TrackChooser(self._options.program)
        items = as_live(read_parts(stream, QUICK_PROBE, chooser))
        try:
            for item in until_codec_changes(items) if self._pipe.is_remuxed else items:
                if not self._queue.put(item, paced=False):
                    return
                if not isinstance(item, Track | Omission):
                    self._pipe.allow(self._options.timeout)
        except FFmpegError:
            self.truncated = True
