"""Takes MPEG-TS out of RTP packets (RFC 3550 and RFC 2250), so that it is followed like any other."""

from collections.abc import Iterable, Iterator

_HEADER = 12
_RTCP_TYPES = range(192, 224)
_MOST_HELD = 16  # packets that wait for an earlier one
_MOST_LATE = 256  # a packet from further back means that the sender has restarted
FIRST_DYNAMIC_TYPE = 96  # from here on, only a session description says what the payload is


def is_media(datagram: bytes) -> bool:
    return len(datagram) > _HEADER and datagram[0] >> 6 == 2 and datagram[1] not in _RTCP_TYPES


def payload_type(datagram: bytes) -> int:
    return datagram[1] & 127


def payload(datagram: bytes) -> bytes:
    start = _HEADER + 4 * (datagram[0] & 15)
    if datagram[0] & 0x10:  # an extension
        start += 4 + 4 * int.from_bytes(datagram[start + 2 : start + 4])
    return datagram[start : len(datagram) - (datagram[-1] if datagram[0] & 0x20 else 0)]


def payloads_in_order(datagrams: Iterable[bytes]) -> Iterator[bytes]:
    held: dict[int, bytes] = {}
    sender, expected = b"", 0

    def distance(number: int) -> int:
        return (number - expected) & 0xFFFF

    for datagram in filter(is_media, datagrams):
        number = int.from_bytes(datagram[2:4])
        if datagram[8:_HEADER] != sender or 0x8000 <= distance(number) < 0x10000 - _MOST_LATE:
            yield from (held.pop(each) for each in sorted(held, key=distance))
            sender, expected = datagram[8:_HEADER], number
        if distance(number) < 0x8000:
            held[number] = payload(datagram)
        if len(held) > _MOST_HELD:
            expected = min(held, key=distance)
        while expected in held:
            yield held.pop(expected)
            expected = (expected + 1) & 0xFFFF
