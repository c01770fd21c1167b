"""Splits Matroska and WebM where a second file begins, which FFmpeg would decode as more of the first."""

from blurwatch.sources.splitting.contract import Splitter

MAGIC = b"\x1a\x45\xdf\xa3"
_SEGMENT = b"\x18\x53\x80\x67"
_LONGEST_NAME, _LONGEST_SIZE = 4, 8  # bytes


class MatroskaSplitter(Splitter):
    def __init__(self) -> None:
        super().__init__()
        self._ahead = 0  # bytes until the next element
        self._has_segment = self._is_lost = False

    def split(self, data: bytes) -> tuple[bytes, bytes | None]:
        data, self.held, at = self.held + data, b"", self._ahead
        while at + _LONGEST_NAME + _LONGEST_SIZE <= len(data) and not self._is_lost:
            name = data[at : at + _width(data[at])]
            if name == MAGIC and self._has_segment:
                return data[:at], data[at:]
            self._has_segment |= name == _SEGMENT
            at += len(name)
            width = _width(data[at])
            self._is_lost = len(name) > _LONGEST_NAME or width > _LONGEST_SIZE  # the demuxer finds its way
            unknown = (1 << 7 * width) - 1
            size = int.from_bytes(data[at : at + width]) & unknown
            # It steps into the segment, whose writer may have died before its end, and any open cluster.
            at += width + (0 if name == _SEGMENT or size == unknown else size)
        if self._is_lost:
            return data, None
        self._ahead, self.held = max(0, at - len(data)), data[at:]
        return data[:at], None


def _width(first_byte: int) -> int:
    return 9 - first_byte.bit_length()
