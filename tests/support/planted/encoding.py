"""Turns a case into a video file."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby
from pathlib import Path
from typing import Any

import av
import numpy as np

from bench.reel import Luma
from tests.support.planted.cases import Case, Stage

AMPLE_BITS_PER_PIXEL = 0.25


def _zones(case: Case) -> str:
    if not case.qp:
        return ""
    forced = case.qp
    frames = range(round(case.start * case.fps), round(case.end * case.fps))
    runs = [(qp, list(run)) for qp, run in groupby(frames, lambda index: forced(index / case.fps))]
    return ":zones=" + "/".join(f"{run[0]},{run[-1]},q={qp}" for qp, run in runs)


def _encoder(case: Case, luma: Luma) -> av.VideoCodecContext:
    encoder = av.CodecContext.create(case.encoder, "w")
    assert isinstance(encoder, av.VideoCodecContext)
    encoder.height, encoder.width = luma.shape
    encoder.pix_fmt = "yuv420p"
    encoder.framerate, encoder.time_base = Fraction(case.fps), Fraction(1, case.fps)
    kbps = round(AMPLE_BITS_PER_PIXEL * luma.size * case.fps / 1000)
    rate = f"bitrate={kbps}:vbv-maxrate={kbps}:vbv-bufsize={kbps}" if case.constant_rate else "crf=23"
    shared = f"{rate}:keyint={round(case.keyframe_seconds * case.fps)}:scenecut=0{_zones(case)}"
    if case.keyframe_qp_offset:
        shared += f":ipratio={2 ** (-case.keyframe_qp_offset / 6):.2f}"
    if case.encoder == "libx265":
        encoder.options = {"preset": "ultrafast", "x265-params": f"{shared}:log-level=none:pools=none"}
    else:
        encoder.options = {"preset": "veryfast", "x264-params": f"{shared}:threads=1"}
    encoder.options = {**encoder.options, "tune": "zerolatency"}  # as cameras encode
    return encoder


def _packets(case: Case, stage: Stage) -> Iterator["av.Packet[Any]"]:
    pictures = (
        (index, case.picture(stage, index / case.fps)) for index in range(round(case.length * case.fps))
    )
    for _, same_size in groupby(pictures, lambda numbered: numbered[1].shape):
        encoder = None
        for index, luma in same_size:
            encoder = encoder or _encoder(case, luma)
            grey = np.full((luma.shape[0] // 2, luma.shape[1]), 128, np.uint8)
            frame = av.VideoFrame.from_ndarray(np.vstack([luma, grey]), "yuv420p")
            frame.pts = index
            yield from encoder.encode(frame)
        if encoder:
            yield from encoder.encode(None)


def encode(case: Case, stage: Stage, path: Path) -> None:
    """Write an elementary stream, the one form in which the picture's size can change."""
    unfinished = path.with_suffix(".unfinished")
    unfinished.write_bytes(b"".join(bytes(packet) for packet in _packets(case, stage)))
    unfinished.rename(path)
