"""Streams that FFmpeg fetches itself: RTSP, RTMP, HTTP and HLS, UDP, RTP and TCP.

A blocked FFmpeg read cannot be interrupted, nor its container closed from outside. So one thread owns
the container, and the caller waits for that thread only as long as it wants to.
"""

import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack
from threading import Event, Thread

from av.container import InputContainer
from av.error import FFmpegError, HTTPForbiddenError, HTTPUnauthorizedError

from blurwatch.sources.address import Url
from blurwatch.sources.contract import Denied, SourceOptions, Unreadable
from blurwatch.sources.demux import (
    NEEDS_SEEKING,
    QUICK_PROBE,
    Arrival,
    Stopped,
    Track,
    find_video,
    no_video_for,
    open_container,
    video_packets,
)
from blurwatch.sources.packet_queue import PacketQueue
from blurwatch.sources.protocols import explain, ffmpeg_options, peer, silence_limit

_POLL_SECONDS = 0.05
_CLOSE_TIMEOUT = 0.3  # enough for a healthy stream's next packet, after which the server is told


class NetworkFeed:
    def __init__(self, url: Url, options: SourceOptions, stop: Event, resources: ExitStack) -> None:
        self.truncated = False
        self._url, self._options = url, options
        self._ffmpeg_options = ffmpeg_options(url, options)
        self._stop = stop
        self._timeout = silence_limit(url, options)
        self._first_timeout = max(options.first_picture_timeout, self._timeout)
        self._heard = time.monotonic()
        self._needs_seeking = False
        self._track: Track | None = None
        self._queue: PacketQueue | None = None
        self._failure: str | None = None
        self._denied = False
        self._answered = Event()  # there is a track or a failure
        self._closed = False
        thread = Thread(target=self._run, name="demux", daemon=True)
        thread.start()
        resources.callback(self._close, thread)
        deadline = time.monotonic() + self._first_timeout
        while not self._answered.wait(_POLL_SECONDS):
            self._check(deadline, self._first_timeout)
        if self._track is None:
            raise (Denied if self._denied else Unreadable)(self._failure)
        self.track = self._track

    def packets(self) -> Iterator[Arrival]:
        assert self._queue is not None
        deadline = time.monotonic() + self._timeout
        while not self._queue.exhausted:
            if arrival := self._queue.take(_POLL_SECONDS):
                yield arrival
                deadline = time.monotonic() + self._timeout
            elif not self._queue.exhausted:
                self._check(deadline, self._timeout)
        if self._failure:
            raise Unreadable(self._failure)

    def _check(self, deadline: float, allowed: float) -> None:
        if self._stop.is_set():
            raise Stopped
        if time.monotonic() > deadline:
            raise no_video_for(allowed)

    def _close(self, thread: Thread) -> None:
        self._closed = True
        if self._queue is not None:
            self._queue.close()
        thread.join(_CLOSE_TIMEOUT)  # a blocked one closes its connection when FFmpeg times out

    def _open(self, options: dict[str, str]) -> InputContainer:
        address, options = self._url.for_ffmpeg(), self._ffmpeg_options | options
        if not (self._url.is_hls and self._url.scheme == "https"):
            return open_container(address, options, self._timeout)
        from blurwatch.sources import hls

        fetcher = hls.Fetcher(self._options.verify_tls, self._timeout)
        return open_container(address, options | hls.OPTIONS, self._timeout, fetcher.open)

    def _run(self) -> None:
        failure = None
        try:
            with self._open({}) as container:
                self._receive(container)
        except Unreadable as error:
            failure = str(error)
        except FFmpegError as error:
            self._denied = isinstance(error, HTTPUnauthorizedError | HTTPForbiddenError)
            failure = explain(error, self._url, self._options, opened=self._track is not None)
            if self._timed_out():
                failure = self._silence()
            elif self._needs_seeking:
                failure = f"the server does not serve byte ranges, and {NEEDS_SEEKING}"
        except Exception as error:  # its text may quote the address
            failure = f"reading failed ({type(error).__name__})"
        self._failure = failure
        if self._queue is not None:
            self._queue.end()
        self._answered.set()

    def _receive(self, container: InputContainer) -> None:
        if not container.streams.video and self._timed_out():
            raise Unreadable(self._silence())
        sized = container.format.name != "hls" and (container.size or 0) > 0
        track = find_video(container, live=not (self._url.is_http and (container.duration or sized)))
        # A plain byte stream may be a recording, sent as fast as it is read.
        paced = container.format.name == "hls" or not (self._url.is_http or self._url.scheme == "tcp")
        self._queue, self._track = PacketQueue(track, paced=paced), track
        self._answered.set()
        self._needs_seeking = "mp4" in container.format.name  # the likely cause, if no packet comes
        for packet in video_packets(container, track):
            self._needs_seeking = False
            if self._closed or not self._queue.put(packet):
                return
            self._heard = time.monotonic()
        # FFmpeg reports a goodbye, a timeout and a dead server alike as the end of the file.
        if self._timed_out():
            raise Unreadable(self._silence())
        if track.live and self._url.is_rtsp and not self._server_is_up():
            raise Unreadable("the connection was lost: the server has gone")
        if track.live and track.playlist and not self._playlist_is_finished():
            raise Unreadable("the connection was lost: the playlist stopped without an end tag")

    def _playlist_is_finished(self) -> bool:
        with self._open(QUICK_PROBE) as again:
            return bool(again.duration)  # which only a playlist with an end tag has

    def _timed_out(self) -> bool:
        return time.monotonic() - self._heard >= self._timeout

    def _silence(self) -> str:
        if self._track is not None:
            return str(no_video_for(self._timeout))
        if self._url.scheme in ("udp", "rtp"):
            return f"no video arrived on this port in {self._timeout:g} s"
        return f"no answer in {self._timeout:g} s: the host is unreachable, frozen or at its limit of clients"

    def _server_is_up(self) -> bool:
        time.sleep(2 * _POLL_SECONDS)  # a dying process closes its sockets one by one
        try:
            socket.create_connection(peer(self._url), self._timeout).close()
        except OSError:
            return False
        return True
