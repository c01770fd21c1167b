"""Checks the answer of `blurwatch bench` by really watching that many live RTSP streams."""

import argparse
import json
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import psutil
from av import FFmpegError

from bench.footage import encoded
from bench.speed.command import COMMAND
from blurwatch.benchmark.footage import SIZES
from blurwatch.outputs.lines import say
from tests.support.rtsp import RtspServer

_CONNECTING = 1.5  # seconds of the duration for which a stream may have no frames


@dataclass(frozen=True, slots=True)
class Usage:
    """Of a process and its children."""

    at: float
    cpu_seconds: float
    resident_mb: float


def usage(pid: int) -> Usage:
    root = psutil.Process(pid)
    cpu = memory = 0.0
    for process in (root, *root.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            cpu += sum(process.cpu_times()[:2])
            memory += process.memory_info().rss / 1e6
    return Usage(time.monotonic(), cpu, memory)


def cores_used(samples: list[Usage]) -> float:
    """Over the middle half of the run, when every stream is connected."""
    first, last = samples[len(samples) // 4], samples[3 * len(samples) // 4]
    return (last.cpu_seconds - first.cpu_seconds) / (last.at - first.at)


def watch_live(video: Path, streams: int, seconds: float) -> tuple[list[Any], list[Usage], list[Usage]]:
    """The streams' summaries, and samples of the monitor's and the server's usage."""
    mounts = [f"camera{number}" for number in range(streams)]
    monitor, serving = [], []
    with RtspServer(dict.fromkeys(mounts, video), loop=True) as server, TemporaryFile() as output:
        sources = [f"{mount}={server.url(mount)}" for mount in mounts]
        command = [*COMMAND, "watch", *sources, "--json", "--duration", str(seconds)]
        with subprocess.Popen(command, stdout=output) as process:
            while process.poll() is None:
                monitor.append(usage(process.pid))
                serving.append(usage(server.pid))
                time.sleep(0.5)
        if process.returncode:
            raise RuntimeError(f"watch failed, with status {process.returncode}")
        output.seek(0)
        return [record for record in map(json.loads, output) if record["type"] == "summary"], monitor, serving


def check(video: Path, seconds: float, streams: int | None) -> bool:
    """Prints the estimate beside what happened, and returns whether every stream kept up."""
    answer = subprocess.run([*COMMAND, "bench", str(video), "--json"], stdout=subprocess.PIPE, check=True)
    report = json.loads(answer.stdout)
    capacity, demand = report["capacity"], report["capacity"]["demand"]
    streams = streams or capacity["streams"]
    if not streams:
        raise RuntimeError("the estimate is that not one such stream fits")
    say(f"watching {streams} streams for {seconds:g} s")
    summaries, monitor, serving = watch_live(video, streams, seconds)

    sent = demand["fps"] * seconds
    frames, skipped, damaged = (sum(s[key] for s in summaries) for key in ("frames", "skipped", "damaged"))
    shortfall = seconds - min(summary["frames"] for summary in summaries) / demand["fps"]
    processes = min(streams, max(1, round(report["machine"]["cores"])))
    rows = [
        (f"{report['height']}p at {demand['fps']:g} frames/s", "Estimated", "Measured"),
        ("---", "---", "---"),
        ("Streams", capacity["streams"], len(summaries)),
        ("Frames analysed", f"{sent * streams:,.0f}", f"{frames:,}"),
        ("Video missed by the slowest stream, connecting included", "", f"{shortfall:.1f} s"),
        ("Frames skipped", 0, skipped),
        ("Frames damaged", 0, damaged),
        (
            f"Cores used, of {report['machine']['cores']:g}",
            f"{streams * demand['fps'] * demand['live_ms'] / 1000:.2f}",
            f"{cores_used(monitor):.2f}",
        ),
        ("Cores used by the RTSP server", "", f"{cores_used(serving):.2f}"),
        (
            "Peak memory",
            f"{processes * demand['process_mb'] + streams * demand['stream_mb']:.0f} MB",
            f"{max(sample.resident_mb for sample in monitor):.0f} MB",
        ),
    ]
    print("\n".join(f"| {' | '.join(map(str, row))} |" for row in rows))
    return len(summaries) == streams and not skipped and shortfall <= _CONNECTING


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.capacity", description=__doc__)
    parser.add_argument("video", type=Path, help="real footage, encoded anew as for bench.speed")
    parser.add_argument("--size", choices=SIZES, default="1080p")
    parser.add_argument("--seconds", type=float, default=30, help="how long to watch")
    parser.add_argument("--streams", type=int, help="run this many, instead of the estimate")
    arguments = parser.parse_args()
    if not arguments.seconds >= 2 or (arguments.streams is not None and arguments.streams < 1):
        parser.error("--seconds must be at least 2, and --streams at least 1")
    try:
        kept_up = check(encoded(arguments.video, arguments.size, 10), arguments.seconds, arguments.streams)
    except (OSError, FFmpegError, RuntimeError, ValueError, subprocess.CalledProcessError) as error:
        sys.exit(f"bench.capacity: {error}")
    print("\nEvery stream kept up." if kept_up else "\nThe streams did NOT keep up.")
    sys.exit(not kept_up)


if __name__ == "__main__":
    main()
