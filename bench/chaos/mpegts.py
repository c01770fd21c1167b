"""Wraps coded frames in MPEG-TS, one at a time."""

import io
from fractions import Fraction

import av

from bench.chaos.footage import FPS, GOP, Encoding


class Muxer:
    def __init__(self) -> None:
        self._buffer = io.BytesIO()

    def wrap(self, frame: bytes, index: int, encoding: Encoding) -> bytes:
        """Returns the frame's packets. Index 0 begins a new stream, as a restarted encoder does."""
        if index == 0:
            self._buffer = io.BytesIO()
            options = {"mpegts_start_pid": str(encoding.pid), "flush_packets": "1"}
            self._container = av.open(self._buffer, "w", format="mpegts", container_options=options)
            width, height = encoding.size
            self._stream = self._container.add_mux_stream(encoding.codec, FPS, width=width, height=height)
        packet = av.Packet(frame)
        packet.stream, packet.time_base = self._stream, Fraction(1, FPS)
        packet.pts = packet.dts = index
        packet.is_keyframe = index % GOP == 0
        self._container.mux(packet)
        data = self._buffer.getvalue()
        self._buffer.seek(0)
        self._buffer.truncate()
        return data


def datagrams(data: bytes) -> list[bytes]:
    return [data[at : at + 7 * 188] for at in range(0, len(data), 7 * 188)]
