"""Splits fragmented MP4 at each new initialisation section, which FFmpeg would pass over."""

import sys

from blurwatch.sources.splitting.contract import Splitter

_HEADER, _LONG_HEADER = 8, 16


class Mp4Splitter(Splitter):
    def __init__(self) -> None:
        super().__init__()
        self._ahead = 0  # bytes until the next box
        self._has_index = False

    def split(self, data: bytes) -> tuple[bytes, bytes | None]:
        data, self.held, at = self.held + data, b"", self._ahead
        while at + _LONG_HEADER <= len(data):
            size, name = int.from_bytes(data[at : at + 4]), data[at + 4 : at + _HEADER]
            if self._has_index and name in (b"ftyp", b"moov"):
                return data[:at], data[at:]
            self._has_index |= name == b"moov"
            if size == 1:
                size = int.from_bytes(data[at + _HEADER : at + _LONG_HEADER])
            at += size if size >= _HEADER else sys.maxsize  # it runs to the end
        self._ahead, self.held = max(0, at - len(data)), data[at:]
        return data[:at], None
