"""Splits FLV where the video codec changes, or a second file begins."""

from blurwatch.sources.splitting.contract import Splitter

_FILE_HEADER = b"FLV\1\1\0\0\0\x09\0\0\0\0"
_TAG_HEADER, _TAG_TRAILER = 11, 4
_NEEDED = _TAG_HEADER + 5  # bytes of a tag that name its codec
_VIDEO = 9
_ENHANCED = 0x80  # the codec is named by four letters
_LAST_PLAIN_PACKET = 5  # of enhanced FLV's packet types; later ones keep the letters elsewhere
_COMMAND_FRAME = 5


class FlvSplitter(Splitter):
    def __init__(self) -> None:
        super().__init__()
        self._ahead = len(_FILE_HEADER)  # bytes until the next tag
        self._codec: bytes | None = None
        self._is_lost = False

    def split(self, data: bytes) -> tuple[bytes, bytes | None]:
        data, self.held, at = self.held + data, b"", self._ahead
        while at + _NEEDED <= len(data) and not self._is_lost:
            tag = data[at : at + _NEEDED]
            if tag.startswith(b"FLV\1"):
                return data[:at], data[at:]
            self._is_lost = any(tag[8:_TAG_HEADER])  # always zero in a tag; damage is the demuxer's to mend
            size = int.from_bytes(tag[1:4])
            if tag[0] == _VIDEO and size > 1 and not self._is_lost and (codec := _codec(tag[_TAG_HEADER:])):
                if self._codec not in (None, codec):
                    return data[:at], _FILE_HEADER + data[at:]
                self._codec = codec
            at += _TAG_HEADER + size + _TAG_TRAILER
        if self._is_lost:
            return data, None
        self._ahead, self.held = max(0, at - len(data)), data[at:]
        return data[:at], None


def _codec(body: bytes) -> bytes | None:
    if body[0] >> 4 & 7 == _COMMAND_FRAME:
        return None
    if body[0] & _ENHANCED:
        return body[1:5] if body[0] & 15 <= _LAST_PLAIN_PACKET else None
    return bytes([body[0] & 15])
