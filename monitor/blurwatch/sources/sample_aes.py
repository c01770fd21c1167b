"""Demuxes an HLS segment that is encrypted sample by sample, which only FFmpeg's HLS reader can undo.

That reader is given a playlist of the one segment, and its files from memory, so it fetches nothing itself.
"""

import io
from collections.abc import Iterator

from blurwatch.sources.contract import Omission
from blurwatch.sources.demux import BRIEF_PROBE, Item, Track, open_container, read_container
from blurwatch.sources.tracks import TrackChooser

# FFmpeg checks each name's suffix against the format that it finds, and against a list.
_ANY_NAME = {"allowed_extensions": "ALL", "extension_picky": "0"}
_READ_AHEAD = 1 << 14  # bytes


def read_encrypted(header: bytes, media: bytes, key: bytes, iv: int, chooser: TrackChooser) -> Iterator[Item]:
    """Yields the segment's track and its decrypted packets. `header` is empty for MPEG-TS."""
    files = {"header.mp4": header, "key": key, "media": media}
    # FFmpeg stops decrypting MPEG-TS once it has read ahead to the playlist's end, so copies follow.
    copies = 1 if header else 3 + _READ_AHEAD // len(media)
    lines = [
        "#EXTM3U",
        "#EXT-X-TARGETDURATION:1",
        '#EXT-X-MAP:URI="header.mp4"' if header else "",
        f'#EXT-X-KEY:METHOD=SAMPLE-AES,URI="key",IV=0x{iv:032x}',
        *["#EXTINF:1,\nmedia"] * copies,
        "#EXT-X-ENDLIST\n",
    ]

    def open_file(name: str, flags: int, options: dict[str, str]) -> io.BytesIO:
        return io.BytesIO(files.get(name, b""))

    playlist = io.BytesIO("\n".join(lines).encode())
    with open_container(playlist, BRIEF_PROBE | _ANY_NAME, format="hls", io_open=open_file) as container:
        items = read_container(container, chooser)
        yield from items if header else _first_copy(items)


def _first_copy(items: Iterator[Item]) -> Iterator[Item]:
    seen = set()
    for item in items:
        if not isinstance(item, Track | Omission):
            if item.pts is not None and item.pts in seen:
                return
            seen.add(item.pts)
            item.is_corrupt = False  # the join looks like packet loss; the decoder reports real damage
        yield item
