"""Checks from a file's outer structure whether it is whole. FFmpeg only logs this."""

import struct
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

_MATROSKA, _MATROSKA_SEGMENT = b"\x1a\x45\xdf\xa3", b"\x18\x53\x80\x67"
_TS_PACKET, _TS_SYNC = 188, b"\x47"

NO_INDEX = (
    "this MP4 has no index (moov box), so it is cut short or still being written; "
    "record to MPEG-TS, Matroska or fragmented MP4 to read a file as it grows"
)


def _mp4_boxes(file: BinaryIO, size: int) -> tuple[list[tuple[bytes, int]], int]:
    """The top-level boxes' names and positions, and where the last claims to end. Only an MP4 has any."""
    boxes: list[tuple[bytes, int]] = []
    position = 0
    while position + 8 <= size:
        file.seek(position)
        length, name, long_length = struct.unpack(">I4sQ", file.read(16).ljust(16, b"\0"))
        if not name.isalnum() or (not boxes and name != b"ftyp"):
            break
        boxes.append((name, position))
        length = long_length if length == 1 else length
        if length < 8:  # runs to the end of the file
            break
        position += length
    return boxes, position


def _box_names(path: Path) -> list[bytes]:
    with path.open("rb") as file:
        return [name for name, _ in _mp4_boxes(file, path.stat().st_size)[0]]


def read_head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4096)


def joined_files(path: Path) -> list[range]:
    """Returns the bytes of each MP4 in a file, as FFmpeg reads only the first. Most files are one."""
    size = path.stat().st_size
    with path.open("rb") as file:
        boxes = _mp4_boxes(file, size)[0]
    later = [position for name, position in boxes[1:] if name == b"ftyp"]
    return [range(start, stop) for start, stop in pairwise([0, *later, size])]


def lacks_index(path: Path) -> bool:
    names = _box_names(path)
    return b"mdat" in names and b"moov" not in names


def has_index_at_end(path: Path) -> bool:
    """Whether an MP4's index follows its data. Such a file is finished, and needs seeking."""
    names = _box_names(path)
    return b"mdat" in names and b"moov" in names[names.index(b"mdat") :]


def is_cut_short(path: Path) -> bool:
    size = path.stat().st_size
    with path.open("rb") as file:
        head = file.read(4 * _TS_PACKET)
        if head.startswith(_MATROSKA):
            return _matroska_end(head) > size
        if head.startswith(b"RIFF"):
            return size < 8 + int.from_bytes(head[4:8], "little") < 2**32
        if head[::_TS_PACKET] == 4 * _TS_SYNC:
            return size % _TS_PACKET != 0
        return _mp4_boxes(file, size)[1] > size


def is_open_matroska(head: bytes, size: int) -> bool:
    """Whether a Matroska file does not say that it ends where it does, so that another may follow in it."""
    return head.startswith(_MATROSKA) and _matroska_end(head) < size


def _matroska_end(head: bytes) -> int:
    """Where the segment claims to end, or 0 if its writer left that open."""
    before, _, rest = head.partition(_MATROSKA_SEGMENT)
    if not rest:
        return 0
    width = 9 - rest[0].bit_length()
    unknown = (1 << 7 * width) - 1
    length = int.from_bytes(rest[:width]) & unknown
    return 0 if length == unknown else len(before) + len(_MATROSKA_SEGMENT) + width + length
