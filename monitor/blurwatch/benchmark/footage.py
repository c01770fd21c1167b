"""Video to measure on: drawing it, lengthening it, and taking pictures from it."""

import threading
from itertools import islice
from pathlib import Path

import av

from blurwatch.benchmark.subjects import Luma
from blurwatch.demo.footage import Footage, record
from blurwatch.sources import SourceError, SourceOptions, is_live, open_source, redact
from blurwatch.sources.contract import SourceInfo

SIZES = {
    "360p": Footage(640, 360, seconds=2, kbps=800),
    "720p": Footage(1280, 720, seconds=2, kbps=2500),
    "1080p": Footage(1920, 1080, seconds=2, kbps=5000),
    "4k": Footage(3840, 2160, seconds=1, kbps=16000),
}
_SECONDS = 6  # long enough for the detector to finish learning and start judging
_SAMPLES = 4
_SAMPLE_SPACING = 7  # frames


def draw(size: str, folder: Path) -> str:
    """Makes a video of this size by repeating a short piece, as drawing costs far more than watching."""
    footage = SIZES[size]
    piece, whole = folder / "piece.mp4", folder / f"street-{size}.mp4"
    record(footage, piece)
    repeat(piece, whole, round(_SECONDS / footage.seconds))
    return str(whole)


def repeat(piece: Path, whole: Path, times: int) -> None:
    """Copies a video of constant frame rate end to end, without encoding it again."""
    with av.open(f"file:{piece}") as source, av.open(f"file:{whole}", "w") as target:
        track = source.streams.video[0]
        copy = target.add_stream_from_template(track)
        packets = [packet for packet in source.demux(track) if packet.size]
        length = len(packets) * (packets[0].duration or 0)
        for turn in range(times):
            for packet in packets:
                assert packet.pts is not None and packet.dts is not None
                moved = av.Packet(bytes(packet))
                moved.pts, moved.dts = packet.pts + turn * length, packet.dts + turn * length
                moved.duration, moved.time_base = packet.duration, packet.time_base
                moved.is_keyframe, moved.stream = packet.is_keyframe, copy
                target.mux(moved)


def sample(path: str) -> tuple[SourceInfo, list[Luma]]:
    """A few pictures of one size, as the decoder lays them out. Raises SourceError if there are none."""
    options = SourceOptions(threads=1)
    if path == "-" or "://" in path or is_live(path, options):
        raise SourceError(f"{redact(path)}: the benchmark reads its video several times, so it needs a file")
    with open_source(path, options, threading.Event()) as source:
        lumas = [picture.luma for picture in islice(source, 0, _SAMPLES * _SAMPLE_SPACING, _SAMPLE_SPACING)]
        if len(lumas) < 2:
            raise SourceError(f"{path}: the benchmark needs a video of more than {_SAMPLE_SPACING} frames")
        return source.info, [luma for luma in lumas if luma.shape == lumas[0].shape]
