"""The NAL units into which H.264 and HEVC divide a packet."""

import re
from collections.abc import Iterator

from blurwatch.sources.headers.bits import Bits

_START_CODE = re.compile(b"\0\0\1")


def units(packet: memoryview, length_bytes: int) -> Iterator[memoryview]:
    """The units, each after a length of `length_bytes`, or if that is 0 after a start code (Annex B).

    One after a start code runs on to the end of the packet: only its beginning is read.
    """
    if not length_bytes:
        for code in _START_CODE.finditer(packet):
            yield packet[code.end() :]
        return
    while packet:
        end = length_bytes + int.from_bytes(packet[:length_bytes])
        yield packet[length_bytes:end]
        packet = packet[end:]


def unescaped(payload: memoryview) -> Bits:
    """The bits of a part of a unit, without the bytes that keep start codes out of it."""
    return Bits(payload.tobytes().replace(b"\0\0\3", b"\0\0"))
