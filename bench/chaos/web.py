"""Cameras that answer over HTTP: live MPEG-TS, HLS, MJPEG and snapshots."""

import time
from abc import abstractmethod
from contextlib import ExitStack
from typing import ClassVar, NamedTuple

from bench.chaos.camera import Camera
from bench.chaos.footage import GOP
from bench.chaos.mpegts import Muxer, datagrams
from tests.support.senders import Request, http_server

_LISTED = 6  # segments


class _HttpCamera(Camera):
    path: ClassVar[str]

    def _serve(self, resources: ExitStack) -> None:
        self.address = resources.enter_context(http_server(self._receive)) + self.path

    def _receive(self, request: Request) -> None:
        while self._is_silent and not self._is_cut:
            time.sleep(0.05)
        if not self._is_cut:
            self._answer(request)

    @abstractmethod
    def _answer(self, request: Request) -> None: ...

    def _stream(self, request: Request, content_type: str) -> None:
        request.begin(Content_Type=content_type)
        self._viewers.append(request.connection)
        request.rfile.read()  # until either side hangs up


class TsCamera(_HttpCamera):
    codecs = ("h264", "hevc", "mpeg2video")
    loss = "packet loss"  # before a relay
    path = "/live.ts"

    def _serve(self, resources: ExitStack) -> None:
        self._muxer = Muxer()
        super()._serve(resources)

    def _answer(self, request: Request) -> None:
        self._stream(request, "video/mp2t")

    def _send(self, frame: bytes) -> None:
        data = self._muxer.wrap(frame, self._index, self._encoding)
        self._broadcast(b"".join(self._surviving(datagrams(data))))


class _Segment(NamedTuple):
    number: int
    data: bytes | None  # None if it is missing
    discontinuous: bool


class HlsCamera(_HttpCamera):
    codecs = ("h264", "hevc")
    loss = "missing segments"
    path = "/live.m3u8"

    def _serve(self, resources: ExitStack) -> None:
        self._muxer, self._growing, self._number = Muxer(), b"", 0
        self._segments: list[_Segment] = []
        super()._serve(resources)

    def _answer(self, request: Request) -> None:
        segments = self._segments
        files = {f"/{each.number}.ts": each.data for each in segments}
        if segments:
            lines = ["#EXTM3U", "#EXT-X-TARGETDURATION:1", f"#EXT-X-MEDIA-SEQUENCE:{segments[0].number}"]
            for each in segments:
                lines += ["#EXT-X-DISCONTINUITY"] * each.discontinuous + ["#EXTINF:1,", f"{each.number}.ts"]
            files[self.path] = "\n".join([*lines, ""]).encode()
        body = files.get(request.path)
        request.send_whole(body or b"", 200 if body else 404)

    def _send(self, frame: bytes) -> None:
        if self._index == 0 and self._is_cut:  # it has rebooted
            self._segments, self._number = [], 0
        self._growing += self._muxer.wrap(frame, self._index, self._encoding)
        if self._index % GOP == GOP - 1:
            segment = _Segment(self._number, None if self._is_lossy else self._growing, self._index < GOP)
            self._segments = [*self._segments, segment][-_LISTED:]
            self._growing, self._number = b"", self._number + 1


class MjpegCamera(_HttpCamera):
    codecs = ("mjpeg",)
    path = "/video"

    def _answer(self, request: Request) -> None:
        self._stream(request, "multipart/x-mixed-replace; boundary=frame")

    def _send(self, frame: bytes) -> None:
        head = b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n" % len(frame)
        self._broadcast(head + frame + b"\r\n")


class SnapshotCamera(_HttpCamera):
    codecs = ("mjpeg",)
    path = "/snapshot.jpg"
    _latest = b""

    def _answer(self, request: Request) -> None:
        request.send_whole(self._latest, Content_Type="image/jpeg")

    def _send(self, frame: bytes) -> None:
        self._latest = frame
