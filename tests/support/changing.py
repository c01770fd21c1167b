"""Short encodes that differ in one way each, to be joined into streams that change on the way."""

import tempfile
from functools import cache
from itertools import groupby
from pathlib import Path

import av

from tests.support.recordings import record

FRAGMENTED = {"movflags": "frag_keyframe+empty_moov+default_base_moof"}
_X265 = "log-level=none:pools=1:frame-threads=1:keyint=10:scenecut=0:bframes=0"
_OPTIONS = {"libx265": {"preset": "ultrafast", "x265-params": _X265}}


@cache
def encoded(suffix, frames=20, codec="libx264", size=(160, 96), x264="", **muxing):
    """The bytes of a file."""
    with tempfile.TemporaryDirectory() as folder:
        path, options = Path(folder, f"a{suffix}"), _OPTIONS.get(codec, {})
        muxing = {name: str(value) for name, value in muxing.items()}
        layout = {"size": size, "pix_fmt": "yuvj420p" if codec == "mjpeg" else "yuv420p"}
        return record(
            path, frames, codec=codec, x264=x264, options=options, muxing=muxing, **layout
        ).read_bytes()


def runs(pictures):
    """The codec, width and length of each run of like pictures, none of which may be damaged."""
    assert [(p.index, p.damaged) for p in pictures] == [(index, False) for index in range(len(pictures))]
    kinds = groupby((picture.codec, picture.luma.shape[1]) for picture in pictures)
    return [(*kind, len(list(run))) for kind, run in kinds]


def two_tracks(path, sizes=((160, 96), (192, 96))):
    """Writes a container with one video track for each size."""
    inputs = [av.open(str(record(path.with_name(f"{size[0]}.mkv"), 20, size=size))) for size in sizes]
    with av.open(str(path), "w") as output:
        streams = [output.add_stream_from_template(each.streams.video[0]) for each in inputs]
        for packets in zip(*(each.demux() for each in inputs), strict=True):
            for packet, stream in zip(packets, streams, strict=True):
                if packet.size:
                    packet.stream, packet.dts = stream, packet.pts
                    output.mux(packet)
    for each in inputs:
        each.close()
    return path
