"""Video to measure on: drawing it, lengthening it, and taking pictures from it."""

import math
import threading
from fractions import Fraction
from itertools import dropwhile, islice
from pathlib import Path

import av

from blurwatch.benchmark.subjects import Luma
from blurwatch.demo.footage import FPS, Footage, record
from blurwatch.sources import SourceError, SourceOptions, is_live, open_source, redact
from blurwatch.sources.contract import SourceInfo
from blurwatch.sources.demux import open_container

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
    with av.open(f"file:{piece}") as source:
        track = source.streams.video[0]
        frames, fps = (
            sum(bool(packet.size) for packet in source.demux(track)),
            float(track.average_rate or FPS),
        )
    loop(piece, whole, times * frames / fps, fps)


def loop(piece: Path, whole: Path, seconds: float, fps: float, most_bytes: float = math.inf) -> None:
    """Copies a video end to end until it lasts `seconds`, at a steady rate and without encoding it."""
    count, step = round(seconds * fps), 1 / Fraction(fps).limit_denominator(1001)
    with open_container(f"file:{piece}", {}) as source, av.open(f"file:{whole}", "w") as target:
        track = source.streams.best("video")
        assert isinstance(track, av.VideoStream)
        coded = dropwhile(lambda packet: not packet.is_keyframe, source.demux(track))
        packets, size = [], 0
        for packet in islice((packet for packet in coded if packet.size), count):
            packets.append(packet)
            if (size := size + packet.size) >= most_bytes:
                break
        if not packets:
            raise SourceError(f"{piece}: the benchmark needs a video with a keyframe")
        if not track.width:  # a muxer needs the size, which some containers leave to the decoder
            with open_source(str(piece)) as pictures:
                track.width, track.height = pictures.info.width, pictures.info.height
        copy = target.add_stream_from_template(track, opaque=True)
        shown = list(range(len(packets)))
        if all(packet.pts is not None for packet in packets):
            shown.sort(key=lambda serial: packets[serial].pts or 0)
        places = {serial: place for place, serial in enumerate(shown)}
        reordering = max(serial - place for serial, place in places.items())
        for lap in range(0, count, len(packets)):
            for serial, packet in enumerate(packets):
                moved = av.Packet(bytes(packet))
                moved.pts, moved.dts = lap + places[serial], lap + serial - reordering
                moved.duration, moved.time_base = 1, step
                moved.is_keyframe, moved.stream = packet.is_keyframe, copy
                target.mux(moved)
            if (lap // len(packets) + 1) * size >= most_bytes:
                break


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
