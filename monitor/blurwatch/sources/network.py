"""The feed for a network source.

A blocked read cannot be interrupted, nor its container closed from outside. So one thread owns the
connection, and the caller waits for that thread only as long as it wants to.
"""

import time
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack
from threading import Event, Thread

from av.error import FFmpegError

from blurwatch.sources.address import Url
from blurwatch.sources.contract import Omission, SourceOptions, Unreadable
from blurwatch.sources.demux import FeedEvent, Item, Stopped, Track, no_video_for
from blurwatch.sources.link import Link
from blurwatch.sources.packet_queue import PacketQueue
from blurwatch.sources.protocols import explain, no_answer

_POLL_SECONDS = 0.05
_CLOSE_TIMEOUT = 0.3  # enough for a healthy stream's next packet, after which the server is told


class NetworkFeed:
    truncated = False

    def __init__(
        self,
        read: Callable[[Link], Iterator[Item]],
        url: Url,
        options: SourceOptions,
        stop: Event,
        resources: ExitStack,
    ) -> None:
        self.was_recording = False
        self._read, self._url, self._stop = read, url, stop
        self._link, self._queue = Link(options), PacketQueue()
        self._has_track = self._has_packets = False
        self._failure: Unreadable | None = None
        thread = Thread(target=self._run, name="demux", daemon=True)
        thread.start()
        resources.callback(self._close, thread)

    def events(self) -> Iterator[FeedEvent]:
        link, since, is_open = self._link, time.monotonic(), False
        while not self._queue.exhausted:
            if event := self._queue.take(_POLL_SECONDS):
                yield event
                if not isinstance(event, Omission):
                    since, is_open = time.monotonic(), True
            elif not self._queue.exhausted:
                if self._stop.is_set():
                    raise Stopped
                allowed = max(link.silence_limit, 0 if is_open else link.options.first_picture_timeout)
                if time.monotonic() - since > allowed:
                    raise self._silence() if is_open else no_video_for(allowed)
        if self._failure:
            raise self._failure

    def _close(self, thread: Thread) -> None:
        self._link.closed.set()
        self._queue.close()
        thread.join(_CLOSE_TIMEOUT)  # a blocked one closes its connection when its read times out

    def _run(self) -> None:
        link = self._link
        try:
            self._receive()
        except Stopped:
            pass
        except Unreadable as error:
            is_timeout = str(error) == str(no_video_for(link.silence_limit))
            self._failure = self._silence() if is_timeout else error.with_traceback(None)
        except FFmpegError as error:
            self._failure = (
                self._silence()
                if link.is_silent
                else explain(error, self._url, link.options, opened=self._has_track)
            )
        except Exception as error:  # its text may quote the address
            self._failure = Unreadable(f"reading failed ({type(error).__name__})")
        self.was_recording = link.may_be_recording and self._queue.pace.was_recording(
            link.answered_at, is_complete=self._failure is None
        )
        self._queue.end()

    def _receive(self) -> None:
        link, items = self._link, self._read(self._link)
        try:
            for item in items:
                self._has_track |= isinstance(item, Track)
                if not self._queue.put(item, paced=link.paced):
                    return
                if not isinstance(item, Track | Omission):
                    self._has_packets, link.heard = True, time.monotonic()
        finally:
            if isinstance(items, Generator):
                items.close()

    def _silence(self) -> Unreadable:
        limit = self._link.silence_limit
        if self._url.scheme in ("udp", "rtp") and not self._has_packets:
            return Unreadable(f"no video arrived on this port in {limit:g} s")
        return no_video_for(limit) if self._has_track else Unreadable(no_answer(limit))
