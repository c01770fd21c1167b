"""What a packet's headers say of its picture, for the codecs whose decoders export no QP."""

from blurwatch.sources.headers.av1 import Av1Reader
from blurwatch.sources.headers.contract import Facts, Reader
from blurwatch.sources.headers.hevc import HevcReader

__all__ = ["Facts", "Reader", "reader_for"]


def reader_for(codec: str, extradata: bytes | None) -> Reader | None:
    """A reader for one stream, or None if the codec has none."""
    if codec not in ("hevc", "av1"):
        return None
    reader: Reader = HevcReader() if codec == "hevc" else Av1Reader()
    reader.configure(extradata or b"")
    return reader
