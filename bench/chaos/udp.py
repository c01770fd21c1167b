"""A camera that sends MPEG-TS over UDP."""

import socket
from contextlib import ExitStack

from bench.chaos.camera import Camera
from bench.chaos.mpegts import Muxer, datagrams
from tests.support.servers import free_port


class UdpCamera(Camera):
    codecs = ("h264", "hevc", "mpeg2video")
    loss = "packet loss"

    def _serve(self, resources: ExitStack) -> None:
        self._muxer, self._port = Muxer(), free_port(socket.SOCK_DGRAM)
        self._socket = resources.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        self.address = f"udp://127.0.0.1:{self._port}?localaddr=127.0.0.1"

    def _send(self, frame: bytes) -> None:
        data = self._muxer.wrap(frame, self._index, self._encoding)
        for datagram in [] if self._is_silent else self._surviving(datagrams(data)):
            self._socket.sendto(datagram, ("127.0.0.1", self._port))
