"""Times a whole stream against decoding alone, in a fresh process so that its memory is its own."""

import json
import resource
import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, dataclass
from functools import partial
from importlib import import_module
from itertools import islice
from pathlib import Path
from statistics import fmean, median
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import av

from blurwatch.benchmark.adaptive_cost import AdaptiveCost, measure_adaptive
from blurwatch.benchmark.footage import loop
from blurwatch.records import Frame, Record
from blurwatch.records.status import Failure
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.runtime.worker.kernel_loading import load_kernels
from blurwatch.runtime.worker.stream import StreamRun
from blurwatch.sources import SourceError, SourceOptions
from blurwatch.sources.decoder import Decoded, Decoder
from blurwatch.sources.demux import open_container

_MOST_FRAMES = 300
_PACED_FRAMES = 40
_LONGEST_PAUSE = 0.04  # seconds; by then the caches are as cold as they get
_GROUP = 8  # frames; they differ by type, so single ones are not typical
_LEARNING, _ADAPTIVE_SPAN, _ADAPTIVE_VIDEO = 14.0, 12.0, 60.0  # seconds: left out, timed, and at hand
_MOST_LOOPED_BYTES = 200e6
_TURN = 25  # frames
_LEAST_SECONDS = 0.5  # of CPU time in the pipeline; a small video is read again until then


@dataclass(frozen=True, slots=True)
class PipelineCost:
    decoding: list[float]  # seconds of CPU time for each frame
    pipeline: list[float]
    pacing: float  # seconds that a frame costs on top when frames come at their own pace
    process_mb: float
    peak_mb: float
    adaptive: float  # seconds for each frame of the video, decoded or not
    decoded_share: float


def measure_pipeline(path: str, fps: float) -> PipelineCost:
    # -P: a folder called blurwatch in the working directory must not be taken for the package.
    command = [sys.executable, "-P", "-m", __name__, path, str(fps)]
    child = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False)
    if child.returncode:
        reason = child.stderr.strip().rpartition("\n")[2] or f"status {child.returncode}"
        raise SourceError(f"{path}: the pipeline could not be timed: {reason}")
    return PipelineCost(**json.loads(child.stdout))


def decoding_times(path: str) -> Generator[float, None, None]:
    """The CPU time that PyAV alone takes for each frame, on one thread."""
    with open_container(f"file:{path}", {}) as container:
        stream = container.streams.best("video")
        assert isinstance(stream, av.VideoStream)
        stream.codec_context.thread_count = 1
        start = time.process_time()
        for packet in container.demux(stream):
            with suppress(av.InvalidDataError):  # the monitor reads past damage too
                for _ in packet.decode():
                    yield time.process_time() - start
                    start = time.process_time()


@contextmanager
def _packet_times() -> Iterator[deque[float]]:
    """Collects the CPU time of decoding each packet."""
    times: deque[float] = deque()
    decode = Decoder.decode

    def timed(*arguments: Any) -> list[Decoded]:
        start = time.process_time()
        frames = decode(*arguments)
        times.append(time.process_time() - start)
        return frames

    with patch.object(Decoder, "decode", timed):
        yield times


def watching_times(path: str, frames: int, between: Callable[[int], object]) -> list[float]:
    """The CPU time of each frame but the first, which pays for opening. `between` runs off the clock.

    B-frames leave the decoder in groups. So that the first does not bear the decoding of all, each frame is
    charged for one packet.
    """
    times: list[float] = []
    failures: list[str] = []
    uncharged: deque[float] = deque()
    start = 0.0

    def emit(record: Record, _can_wait: bool) -> None:
        nonlocal start
        if isinstance(record, Failure):
            failures.append(record.message)
        elif isinstance(record, Frame):
            spent = time.process_time() - start - sum(packets)
            uncharged.extend(packets if times else ())
            packets.clear()
            times.append(spent + (uncharged.popleft() if uncharged else 0))
            if len(times) >= frames:
                run.stop()
            between(len(times))
            start = time.process_time()

    run = StreamRun(StreamSpec("bench", path, SourceOptions(threads=1)), emit, frames=True)
    with _packet_times() as packets:
        run.run()
    if failures:
        sys.exit(failures[0].removeprefix(f"{path}: "))
    return times[1:]


def _in_turns(path: str) -> tuple[list[float], list[float]]:
    """Times decoding and watching in turns of a few frames, so that a change in load falls on both."""
    decoded: list[float] = []
    with closing(decoding_times(path)) as decoding:
        watched = watching_times(
            path, _MOST_FRAMES, lambda count: decoded.extend(islice(decoding, 0 if count % _TURN else _TURN))
        )
        decoded.extend(islice(decoding, len(watched) + 1 - len(decoded)))
    return decoded[1:], watched


def _peak_memory_mb() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would count the parent's peak too
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _adaptive_cost(path: Path, fps: float) -> AdaptiveCost:
    """Measures on a loop of the video, or else on the video itself: not every codec can be copied."""
    measure = partial(measure_adaptive, learning=_LEARNING, span=_ADAPTIVE_SPAN, is_camera=True)
    with (
        suppress(ValueError, OSError, av.FFmpegError, SourceError),
        TemporaryDirectory(prefix="blurwatch-") as folder,
    ):
        loop(path, looped := Path(folder, "looped.nut"), _ADAPTIVE_VIDEO, fps, _MOST_LOOPED_BYTES)
        return measure(looped)
    return measure(path)


def _measure_here(path: str, fps: float) -> PipelineCost:
    load_kernels(lambda _: None)
    import_module("blurwatch.runtime.worker.pipeline")  # its code belongs to the process, not to a stream
    process_mb = _peak_memory_mb()
    tight = watching_times(path, _PACED_FRAMES, lambda _: None)
    peak_mb = _peak_memory_mb()  # before a second decoder is open
    paced = watching_times(path, _PACED_FRAMES, lambda _: time.sleep(min(1 / fps, _LONGEST_PAUSE)))
    decoding: list[float] = []
    pipeline: list[float] = []
    while sum(pipeline) < _LEAST_SECONDS:
        decoded, watched = _in_turns(path)
        decoding += decoded
        pipeline += watched
    extra = [slow - fast for slow, fast in zip(paced, tight, strict=True)]
    pacing = max(0, median(fmean(extra[at : at + _GROUP]) for at in range(0, len(extra), _GROUP)))
    sparing = _adaptive_cost(Path(path), fps)
    return PipelineCost(decoding, pipeline, pacing, process_mb, peak_mb, sparing.seconds, sparing.decoded)


if __name__ == "__main__":
    print(json.dumps(asdict(_measure_here(sys.argv[1], float(sys.argv[2])))))
