"""One connection whose bytes go to several readers, for a multiplex that can be opened only once."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import chain
from threading import Condition, Event, Thread
from typing import ClassVar

from av.error import ExitError, FFmpegError

from blurwatch.sources import rtp
from blurwatch.sources.address import Url, parse_url
from blurwatch.sources.contract import SourceOptions, Unreadable
from blurwatch.sources.demux import Stopped, protocol_chunks
from blurwatch.sources.pipes import POLL_SECONDS, Inflow, open_pipe
from blurwatch.sources.protocols import explain, ffmpeg_options
from blurwatch.sources.srt import SrtRelay

_ROOM = 32 << 20  # bytes that one reader may leave unread before the connection waits for it
_CLOSE_TIMEOUT = 1.0


class _Backlog:
    """The bytes that one reader has yet to take, and how the connection ended."""

    def __init__(self, data: bytes = b"") -> None:
        self.data = bytearray(data)
        self.has_ended = False
        self.failure: str | None = None


class SharedConnection:
    """Holds a source open until it is closed. `tap` gives a reader, and connects again after a loss.

    A network source is joined where it is. A pipe's first bytes are kept until `reserve` says who needs them.
    """

    held: ClassVar[dict[str, "SharedConnection"]] = {}  # by address

    def __init__(self, address: str, options: SourceOptions) -> None:
        self._address, self._options = address, options
        self._changed = Condition()  # guards all that follows
        self._start = None if parse_url(address) else _Backlog()
        self._backlogs = [self._start] if self._start else []
        self._reserved: dict[int | str | None, _Backlog] = {}  # by programme
        self._thread: Thread | None = None
        self._closed = Event()
        self.held[address] = self

    def reserve(self, programmes: Iterable[int | None]) -> None:
        """Keeps all that a pipe has given for the first tap of each of these programmes."""
        with self._changed:
            start, self._start = self._start, None
            if start is None:
                return
            for programme in programmes:
                backlog = self._reserved[programme] = _Backlog(bytes(start.data))
                backlog.has_ended, backlog.failure = start.has_ended, start.failure
                self._backlogs.append(backlog)
            self._drop(start)

    @contextmanager
    def tap(self, programme: int | str | None, stop: Event) -> Iterator[Inflow]:
        with self._changed:
            if (backlog := self._reserved.pop(programme, None)) is None:
                self._backlogs.append(backlog := _Backlog())
                if self._thread is None:
                    self._thread = Thread(target=self._run, name="share", daemon=True)
                    self._thread.start()
        tap = _Tap(backlog, self._changed, stop)
        tap.is_remuxed = self._address.strip().lower().startswith("srt:")
        try:
            yield tap
        finally:
            self._drop(backlog)

    def close(self) -> None:
        if self.held.get(self._address) is self:
            del self.held[self._address]
        with self._changed:
            self._closed.set()
            self._changed.notify_all()
            thread = self._thread
        if thread:
            thread.join(_CLOSE_TIMEOUT)

    def _drop(self, backlog: _Backlog) -> None:
        with self._changed:
            self._backlogs.remove(backlog)
            self._changed.notify_all()

    def _has_room(self) -> bool:
        return self._closed.is_set() or all(len(each.data) < _ROOM for each in self._backlogs)

    def _run(self) -> None:
        failure = None
        try:
            with ExitStack() as resources:
                for chunk in self._chunks(resources):
                    with self._changed:
                        self._changed.wait_for(self._has_room)
                        if self._closed.is_set():
                            break
                        for backlog in self._backlogs:
                            if not backlog.has_ended:
                                backlog.data += chunk
        except Stopped:
            pass
        except Unreadable as error:
            failure = str(error)
        except Exception as error:  # its text may quote the address
            failure = f"reading failed ({type(error).__name__})"
        with self._changed:
            self._thread = None
            for backlog in self._backlogs:
                if not (backlog.has_ended or self._closed.is_set()):  # after closing, readers are stopped
                    backlog.has_ended, backlog.failure = True, failure

    def _chunks(self, resources: ExitStack) -> Iterator[bytes]:
        url = parse_url(self._address)
        if url and url.scheme != "srt":
            return self._received(url, resources)
        if url:
            pipe: Inflow = SrtRelay(url, self._closed, resources)
        else:
            pipe = open_pipe(self._address, self._closed, resources)
        pipe.allow(float("inf"))  # each reader has its own patience
        return pipe.chunks()

    def _received(self, url: Url, resources: ExitStack) -> Iterator[bytes]:
        options, first = self._options, b""
        raw = protocol_chunks(url.for_ffmpeg(), ffmpeg_options(url, options), options.timeout)
        resources.enter_context(closing(raw))
        try:
            first = next(raw, b"")
            is_rtp = url.scheme != "tcp" and not first.startswith(b"G") and rtp.is_media(first)
            yield from rtp.payloads_in_order(chain([first], raw)) if is_rtp else chain([first], raw)
        except FFmpegError as error:
            if not isinstance(error, ExitError):  # which is the timeout
                raise explain(error, url, options, opened=bool(first)) from None
        if url.scheme != "tcp":
            raise Unreadable(f"no video arrived on this port in {options.timeout:g} s")


class _Tap(Inflow):
    """One reader's end. It polls, so that it takes many datagrams at a time."""

    def __init__(self, backlog: _Backlog, changed: Condition, stop: Event) -> None:
        super().__init__(stop)
        self._backlog, self._changed = backlog, changed

    def _read_ready(self, size: int) -> bytes | None:
        backlog = self._backlog
        with self._changed:
            if data := bytes(backlog.data[:size]):
                del backlog.data[:size]
                self._changed.notify_all()
                return data
            if backlog.has_ended:
                self._failure = backlog.failure
                return b""
        self._stop.wait(POLL_SECONDS)
        return None
