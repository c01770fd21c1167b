"""VMAF of chosen pictures against the untouched ones, through the filter in PyAV's wheel."""

import gc
import json
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import av
import numpy as np

from bench.detection.scenes import Luma, Size


def vmaf(pairs: Iterable[tuple[Luma, Luma]], size: Size) -> list[float]:
    """One score for each (seen, untouched) pair, as a still: movement would excuse some of the loss."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "vmaf.json"
        _run(pairs, size, log)
        gc.collect()  # the log is written when the graph is freed
        return [frame["metrics"]["vmaf"] for frame in json.loads(log.read_text())["frames"]]


def _run(pairs: Iterable[tuple[Luma, Luma]], size: Size, log: Path) -> None:
    graph, base = av.filter.Graph(), Fraction(1, 25)
    layout = av.VideoFormat("yuv420p")
    inputs = [
        graph.add_buffer(width=size[0], height=size[1], format=layout, time_base=base) for _ in range(2)
    ]
    scorer = graph.add("libvmaf", log_path=str(log), log_fmt="json", n_subsample="2")
    sink = graph.add("buffersink")
    for position, source in enumerate(inputs):
        source.link_to(scorer, 0, position)
    scorer.link_to(sink)
    graph.configure()
    grey = np.full((size[1] // 2, size[0]), 128, np.uint8)
    for index, pair in enumerate(each for each in pairs for _ in range(2)):
        for source, luma in zip(inputs, pair, strict=True):
            frame = av.VideoFrame.from_ndarray(np.vstack([luma, grey]), "yuv420p")
            frame.pts, frame.time_base = index, base
            source.push(frame)
        with suppress(av.BlockingIOError):
            sink.pull()
    for source in inputs:
        source.push(None)
    with suppress(av.EOFError, av.BlockingIOError):
        while True:
            sink.pull()
