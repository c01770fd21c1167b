"""VMAF of moving pictures, through the filter in PyAV's wheel."""

import gc
import json
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import av
from av.video.frame import VideoFrame
from av.video.reformatter import VideoReformatter

_EVERY = 7  # frames; shares no factor with the usual patterns of picture types


def vmaf_of(video: Path, source: Sequence[VideoFrame]) -> dict[int, float]:
    """The VMAF of a sample of the frames, by index, when the video is shown at the source's size."""
    scaler, size = VideoReformatter(), (source[0].width, source[0].height)

    def shown(frame: VideoFrame) -> VideoFrame:
        return scaler.reformat(frame, *size, "yuv420p", interpolation="BICUBIC", threads=1)

    with av.open(str(video)) as container:
        container.streams.video[0].thread_count = 1
        # Of the frames between the samples only the source's are read, for their motion.
        pairs = (
            (clean if index % _EVERY else shown(seen), clean)
            for index, (seen, clean) in enumerate(zip(container.decode(video=0), source, strict=True))
        )
        found = scores(pairs, size, _EVERY)
    return {_EVERY * at: score for at, score in enumerate(found) if at}  # the first frame has no motion


def scores(pairs: Iterable[tuple[VideoFrame, VideoFrame]], size: tuple[int, int], every: int) -> list[float]:
    """The score of the first (seen, untouched) pair, and of one in `every` after it."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "vmaf.json"
        _run(pairs, size, every, log)
        gc.collect()  # the log is written when the graph is freed
        return [frame["metrics"]["vmaf"] for frame in json.loads(log.read_text())["frames"]]


def _run(
    pairs: Iterable[tuple[VideoFrame, VideoFrame]], size: tuple[int, int], every: int, log: Path
) -> None:
    graph, base = av.filter.Graph(), Fraction(1, 25)
    graph.threads = 1
    layout = av.VideoFormat("yuv420p")
    inputs = [
        graph.add_buffer(width=size[0], height=size[1], format=layout, time_base=base) for _ in range(2)
    ]
    scorer = graph.add("libvmaf", log_path=str(log), log_fmt="json", n_subsample=str(every))
    sink = graph.add("buffersink")
    for position, source in enumerate(inputs):
        source.link_to(scorer, 0, position)
    scorer.link_to(sink)
    graph.configure()
    for index, pair in enumerate(pairs):
        for source, frame in zip(inputs, pair, strict=True):
            frame.pts, frame.time_base = index, base
            source.push(frame)
        with suppress(av.BlockingIOError):
            sink.pull()
    for source in inputs:
        source.push(None)
    with suppress(av.EOFError, av.BlockingIOError):
        while True:
            sink.pull()
