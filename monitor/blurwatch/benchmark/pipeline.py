"""Times the whole monitor against decoding alone, in a fresh process so that its memory is its own."""

import io
import json
import resource
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import av

from blurwatch.outputs.lines import JsonLines
from blurwatch.runtime.monitor import monitor
from blurwatch.runtime.spec import StreamSpec
from blurwatch.sources import SourceError, SourceOptions
from blurwatch.sources.demux import open_container

_LONGEST = 10.0  # seconds of video
_ROUNDS = 7


@dataclass(frozen=True, slots=True)
class PipelineCost:
    decoding: float  # seconds of CPU time a frame, over all threads
    pipeline: float
    peak_memory_mb: float


def measure_pipeline(path: str) -> PipelineCost:
    # -P: a folder called blurwatch in the working directory must not be taken for the package.
    command = [sys.executable, "-P", "-m", __name__, path]
    child = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False)
    if child.returncode:
        reason = child.stderr.strip().rpartition("\n")[2] or f"status {child.returncode}"
        raise SourceError(f"{path}: the pipeline could not be timed: {reason}")
    return PipelineCost(**json.loads(child.stdout))


def _watch(path: str) -> int:
    """Does what `blurwatch watch --json` does, and returns the number of frames."""
    lines = io.StringIO()
    spec = StreamSpec("bench", path, SourceOptions(threads=1), duration=_LONGEST)
    if monitor([spec], [JsonLines(lines)]).source_failed:
        sys.exit("it cannot be read to its end")
    return int(json.loads(lines.getvalue().splitlines()[-1])["frames"])


def _decode(path: str, frames: int) -> None:
    with open_container(f"file:{path}", {}) as container:
        stream = container.streams.best("video")
        assert isinstance(stream, av.VideoStream)
        stream.codec_context.thread_count = 1
        decoded = 0
        for packet in container.demux(stream):
            with suppress(av.InvalidDataError):  # the monitor reads past damage too
                decoded += len(packet.decode())
            if decoded >= frames:
                return


def _peak_memory_mb() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would count the parent's peak too
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _measure_here(path: str) -> PipelineCost:
    frames = _watch(path)  # also loads the kernels
    peak = _peak_memory_mb()
    rounds = []
    for _ in range(_ROUNDS):  # in turns, so that a change in load falls on both
        start = time.process_time()
        _decode(path, frames)
        middle = time.process_time()
        _watch(path)
        end = time.process_time()
        rounds.append(PipelineCost((middle - start) / frames, (end - middle) / frames, round(peak, 1)))
    return sorted(rounds, key=lambda cost: cost.pipeline / cost.decoding)[_ROUNDS // 2]


if __name__ == "__main__":
    print(json.dumps(asdict(_measure_here(sys.argv[1]))))
