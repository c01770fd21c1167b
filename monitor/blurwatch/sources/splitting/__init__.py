"""Finds where a stream of bytes changes so much that it needs a new demuxer.

PyAV never shows a track that appears after opening, and keeps a track's first decoder for good. So the
bytes are split at such a change, and each part is opened as a container of its own.
"""

from blurwatch.sources.splitting.contract import Splitter
from blurwatch.sources.splitting.flv import FlvSplitter
from blurwatch.sources.splitting.matroska import MAGIC, MatroskaSplitter
from blurwatch.sources.splitting.mp4 import Mp4Splitter
from blurwatch.sources.splitting.mpegts import TsSplitter, find_packets

__all__ = ["HEAD_BYTES", "Splitter", "splitter_for"]

HEAD_BYTES = 2048  # as many as FFmpeg reads before it guesses a format


def splitter_for(head: bytes) -> Splitter:
    """Returns a splitter for a stream that begins with `head`."""
    if head.startswith(b"FLV\1"):
        return FlvSplitter()
    if head.startswith(MAGIC):
        return MatroskaSplitter()
    if head[4:8] in (b"ftyp", b"moov"):
        return Mp4Splitter()
    if found := find_packets(head[:HEAD_BYTES]):
        return TsSplitter(found[1])
    return Splitter()
