"""Makes FFmpeg report an HEVC slice that has lost bytes, as happens to RTP over UDP.

Its decoder reports one only when told to fail at any error, and then mostly where the header gives the
length of each row (wavefronts). A camera's malformed SEI message would then cost the whole picture, so
every unit that is not a slice is decoded by itself, where its errors do no harm.
"""

from typing import Any

from av.packet import Packet

from blurwatch.sources.demux import packet_of

STRICT = {"err_detect": "explode"}
_START_CODE = b"\0\0\1"
_FIRST_NON_SLICE, _LAST_BEFORE_PICTURE = 32, 39  # kinds of unit


def separate(data: bytes) -> "tuple[list[Packet[Any]], Packet[Any] | None]":
    """Returns a packet for each parameter set or message in Annex B data, and one of all its slices."""
    headers, slices = [], b""
    for unit in filter(None, data.split(_START_CODE)[1:]):
        kind = unit[0] >> 1 & 63
        if kind < _FIRST_NON_SLICE:
            slices += _START_CODE + unit
        elif kind <= _LAST_BEFORE_PICTURE and not slices:
            headers.append(packet_of(_START_CODE + unit))
    return headers, packet_of(slices) if slices else None
