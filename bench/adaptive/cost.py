"""The CPU time of watching real cameras, both ways, against PyAV decoding every frame and nothing else."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

import av

from bench.speed.watching import watch_seconds
from blurwatch.benchmark.adaptive_cost import AdaptiveCost, measure_adaptive
from blurwatch.benchmark.footage import loop
from blurwatch.benchmark.pipeline_cost import decoding_times
from blurwatch.sources import SourceInfo, open_source

_LEARNING = 12.0  # seconds that are left out
_OWN_GOP, _SHORT_GOP = "As recorded", "GOP of 2 s"
_SPANS = {_OWN_GOP: 45.0, _SHORT_GOP: 24.0}  # seconds that are timed, at least
_LONGEST_GOP = 20.0
_GOP_SECONDS, _MOST_GOPS = 2, 20
_SLOWEST_FPS = 5  # a time-lapse is no camera stream
_CALM_SHARE = 0.5  # of the frames are decoded, at most


class Result(NamedTuple):
    info: SourceInfo
    every_frame: float  # CPU time against decoding alone
    adaptive: float
    cost: AdaptiveCost


def with_short_gop(path: Path, info: SourceInfo, fps: float, folder: Path) -> Path:
    """The clip's first 40 s, encoded once as a camera would: at a capped quality, without B-frames."""
    kept = folder / f"{path.stem}-gop{_GOP_SECONDS}s.mp4"
    if kept.exists():
        return kept
    folder.mkdir(parents=True, exist_ok=True)
    gop, seconds = round(_GOP_SECONDS * fps), info.duration or _GOP_SECONDS
    kbps = round(8 * path.stat().st_size / seconds / 1000)
    shared = f"crf=23:vbv-maxrate={2 * kbps}:vbv-bufsize={4 * kbps}:keyint={gop}:scenecut=0"
    codec, options = "libx264", {"preset": "veryfast", "x264-params": f"{shared}:threads=1"}
    if info.codec == "hevc":
        alone = "log-level=none:pools=none:frame-threads=1"
        codec, options = "libx265", {"preset": "ultrafast", "x265-params": f"{shared}:{alone}"}
    unfinished, rate = kept.with_suffix(".unfinished"), Fraction(fps).limit_denominator(1001)
    with av.open(f"file:{path}") as source, av.open(f"file:{unfinished}", "w", format="mp4") as target:
        stream = target.add_stream(codec, rate=rate, options=options | {"tune": "zerolatency"})
        assert isinstance(stream, av.VideoStream)
        stream.width, stream.height, stream.pix_fmt = info.width, info.height, "yuv420p"
        count = gop * min(_MOST_GOPS, max(1, round(seconds * fps) // gop))
        for index, frame in enumerate(islice(source.decode(video=0), count)):
            plain = av.VideoFrame.from_ndarray(frame.to_ndarray(format="yuv420p"), format="yuv420p")
            plain.pts = index
            target.mux(stream.encode(plain))
        target.mux(stream.encode(None))
    unfinished.replace(kept)
    return kept


def measure(path: Path, info: SourceInfo, fps: float, span: float) -> Result:
    with TemporaryDirectory() as folder:
        looped = Path(folder) / "looped.nut"
        loop(path, looped, _LEARNING + span + 2 * _LONGEST_GOP, fps)
        cost = measure_adaptive(looped, learning=_LEARNING, span=span)
    decoding = list(decoding_times(str(path)))
    seconds = sum(decoding)
    return Result(info, watch_seconds(path) / seconds, cost.seconds * len(decoding) / seconds, cost)


def _spread(ratios: Sequence[float]) -> str:
    return f"{median(ratios):.2f}× ({min(ratios):.2f} to {max(ratios):.2f})" if ratios else ""


def _medians(results: Sequence[Result]) -> Sequence[str]:
    calm = [result.adaptive for result in results if result.cost.decoded <= _CALM_SHARE]
    return (
        str(len(results)),
        _spread([result.every_frame for result in results]),
        _spread([result.adaptive for result in results]),
        str(len(calm)),
        _spread(calm),
    )


def table(cameras: Sequence[Path], folder: Path) -> Iterator[Sequence[str]]:
    """Yields a row for each clip, and then a table of medians."""
    results: dict[str, list[Result]] = {form: [] for form in _SPANS}
    columns = "every frame", "adaptive", "decoded", "alerts"
    yield "Clip", "Video", *(f"{form}: {column}" for form in _SPANS for column in columns)
    yield ["---"] * 10
    watch_seconds(cameras[0], "--duration 3")  # loads code
    for path in cameras:
        with open_source(str(path)) as source:
            info = source.info
        if not info.fps or info.fps < _SLOWEST_FPS:
            continue
        cells = []
        for form, video in ((_OWN_GOP, path), (_SHORT_GOP, with_short_gop(path, info, info.fps, folder))):
            results[form].append(result := measure(video, info, info.fps, _SPANS[form]))
            cells += [f"{result.every_frame:.2f}×", f"{result.adaptive:.2f}×"]
            cells += [f"{result.cost.decoded:.0%}", str(result.cost.alerts)]
        yield path.stem, f"{info.codec} {info.width}×{info.height}", *cells
    yield ()
    yield "", "Clips", "Every frame", "`--adaptive`", "Calm clips", "`--adaptive` on those"
    yield ["---"] * 6
    for form, found in results.items():
        for name, is_large in (("720p and up", True), ("smaller", False)):
            group = [each for each in found if (min(each.info.width, each.info.height) >= 720) == is_large]
            yield f"{form}, {name}", *_medians(group)
