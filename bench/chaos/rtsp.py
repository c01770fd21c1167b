"""A camera that speaks just enough RTSP, over TCP. GStreamer's server cannot change codec in a session."""

import re
import socket
import struct
from contextlib import ExitStack, suppress
from socketserver import ThreadingTCPServer
from threading import Thread
from typing import Any

from bench.chaos.camera import Camera
from bench.chaos.footage import FPS

_CLOCK, _PAYLOAD_TYPE = 90_000, 96
_FRAGMENT = 1400  # bytes


class RtspCamera(Camera):
    codecs = ("h264", "hevc")
    loss = "packet loss"  # before a relay
    _sequence = 0

    def _serve(self, resources: ExitStack) -> None:
        handler: Any = lambda client, *_: self._converse(client)  # noqa: E731
        server = resources.enter_context(ThreadingTCPServer(("127.0.0.1", 0), handler))
        server.daemon_threads = True
        Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        resources.callback(server.shutdown)
        self.address = f"rtsp://127.0.0.1:{server.server_address[1]}/main"

    def _converse(self, client: socket.socket) -> None:
        with suppress(OSError):
            while (request := client.recv(4096)) and not self._is_cut:
                number = re.search(rb"CSeq: (\d+)", request)
                if not number or self._is_silent:
                    continue
                body = self._description() if request.startswith(b"DESCRIBE") else ""
                head = f"RTSP/1.0 200 OK\r\nCSeq: {int(number[1])}\r\nSession: 1\r\n"
                if request.startswith(b"SETUP"):
                    head += "Transport: RTP/AVP/TCP;unicast;interleaved=0-1\r\n"
                client.sendall(f"{head}Content-Length: {len(body)}\r\n\r\n{body}".encode())
                if request.startswith(b"PLAY"):
                    self._viewers.append(client)

    def _description(self) -> str:
        name = "H265" if self._encoding.codec == "hevc" else "H264"
        session = "v=0\r\no=- 0 0 IN IP4 127.0.0.1\r\ns=street\r\nt=0 0\r\n"
        media = f"m=video 0 RTP/AVP {_PAYLOAD_TYPE}\r\na=rtpmap:{_PAYLOAD_TYPE} {name}/{_CLOCK}\r\n"
        return f"{session}{media}a=control:video\r\n"

    def _send(self, frame: bytes) -> None:
        units = [unit.rstrip(b"\0") for unit in frame.split(b"\0\0\1")[1:]]
        payloads = [each for unit in units for each in _fragments(unit, self._encoding.codec)]
        packets = []
        for place, payload in enumerate(payloads, 1):
            self._sequence = (self._sequence + 1) % 2**16
            kind = _PAYLOAD_TYPE | (place == len(payloads)) << 7
            header = struct.pack("!BBHII", 0x80, kind, self._sequence, self._index * _CLOCK // FPS, 1)
            packets.append(struct.pack("!cBH", b"$", 0, len(header + payload)) + header + payload)
        self._broadcast(b"".join(self._surviving(packets)))


def _fragments(unit: bytes, codec: str) -> list[bytes]:
    """Splits a NAL unit as RFC 6184 (H.264) or RFC 7798 (HEVC) says."""
    if len(unit) <= _FRAGMENT:
        return [unit]
    if codec == "hevc":
        head, kind, body = bytes([49 << 1, unit[1]]), unit[0] >> 1, unit[2:]
    else:
        head, kind, body = bytes([unit[0] & 0xE0 | 28]), unit[0] & 0x1F, unit[1:]
    step = min(_FRAGMENT, len(body) - 1)
    return [
        head + bytes([(at == 0) << 7 | (at + step >= len(body)) << 6 | kind]) + body[at : at + step]
        for at in range(0, len(body), step)
    ]
