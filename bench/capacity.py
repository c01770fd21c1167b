"""Checks the answers of `blurwatch bench` by really watching that many live RTSP streams, both ways."""

import argparse
import json
import socket
import subprocess
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

import psutil
from av import FFmpegError
from prometheus_client.parser import text_string_to_metric_families

from bench.footage import FORMS, encoded
from bench.speed.command import COMMAND
from blurwatch.benchmark.footage import SIZES
from blurwatch.outputs.lines import say
from tests.support.rtsp import RtspServer

_COUNTERS = ("frames", "undecoded_frames", "skipped_frames", "damaged_frames", "alerts")
_POLL = 2.0  # seconds
_LEARNING, _QUIET = 14.0, 6.0  # seconds of video that each stream must have had, and then without shedding
_LONGEST_SETTLING = 80.0
_SLACK = 3.0  # seconds by which a stream's counters may fall short, as a sleeping one reports once a GOP
_FEW = 5  # streams, whose memory is the base for that of each added one; they start two worker processes


@dataclass(frozen=True, slots=True)
class Usage:
    """Of a process and its children."""

    at: float
    cpu_seconds: float
    resident_mb: float
    proportional_mb: float  # pages that processes share, such as those of libraries, count once


def usage(pid: int) -> Usage:
    root = psutil.Process(pid)
    cpu = memory = proportional = 0.0
    for process in (root, *root.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            cpu += sum(process.cpu_times()[:2])
            sizes = process.memory_full_info()
            memory, proportional = memory + sizes.rss / 1e6, proportional + sizes.pss / 1e6
    return Usage(time.monotonic(), cpu, memory, proportional)


def cores_used(first: Usage, last: Usage) -> float:
    return (last.cpu_seconds - first.cpu_seconds) / (last.at - first.at)


@dataclass(frozen=True, slots=True)
class Sample:
    streams: dict[str, Counter[str]]
    monitor: Usage
    server: Usage

    def total(self, counter: str) -> int:
        return sum(counts[counter] for counts in self.streams.values())

    def reached(self, stream: str) -> int:
        """The frames that a stream has dealt with, in any way."""
        return sum(self.streams[stream][counter] for counter in _COUNTERS[:3])


@dataclass(frozen=True, slots=True)
class Run:
    adaptive: bool
    streams: int
    fps: float
    settling: float  # seconds
    peak_mb: float
    first: Sample  # of the timed part
    last: Sample

    def growth(self, counter: str) -> int:
        return self.last.total(counter) - self.first.total(counter)

    @property
    def shortfall(self) -> float:
        """Seconds of the timed part that the slowest stream missed."""
        least = min(self.last.reached(name) - self.first.reached(name) for name in self.last.streams)
        return max(0.0, self.last.monitor.at - self.first.monitor.at - least / self.fps)

    @property
    def kept_up(self) -> bool:
        return not self.growth("skipped_frames") and self.shortfall <= _SLACK


def scrape(port: int, mounts: Sequence[str]) -> dict[str, Counter[str]]:
    """Each stream's counters. They are all 0 until the monitor listens."""
    counts: dict[str, Counter[str]] = defaultdict(Counter, {mount: Counter() for mount in mounts})
    connection = HTTPConnection("127.0.0.1", port, timeout=30)
    with suppress(ConnectionRefusedError):
        connection.request("GET", "/metrics")
        for family in text_string_to_metric_families(connection.getresponse().read().decode()):
            if (name := family.name.removeprefix("blurwatch_")) in _COUNTERS:
                for sample in family.samples:
                    counts[sample.labels["stream"]][name] += int(sample.value)
    connection.close()
    return counts


def _has_settled(samples: Sequence[Sample], fps: float) -> bool:
    last = samples[-1]
    recent = [sample for sample in samples if last.monitor.at - sample.monitor.at <= _QUIET + _POLL]
    has_learned = min(map(recent[0].reached, last.streams)) >= _LEARNING * fps
    return has_learned and last.total("skipped_frames") == recent[0].total("skipped_frames")


def watch_live(video: Path, fps: float, streams: int, seconds: float, *, adaptive: bool) -> Run:
    """Starts all streams at once, waits until they have learned and shed no more, and then times them."""
    say(f"watching {streams} streams{' with --adaptive' * adaptive}")
    mounts = [f"camera{number}" for number in range(streams)]
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with RtspServer(dict.fromkeys(mounts, video), loop=True) as server:
        sources = [f"{mount}={server.url(mount)}" for mount in mounts]
        command = [*COMMAND, "watch", *sources, "--json", "--serve", str(port), *["--adaptive"] * adaptive]
        samples: list[Sample] = []
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:

            def sample_after(wait: float) -> Sample:
                time.sleep(wait)
                if process.poll() is not None:
                    raise RuntimeError(f"watch failed, with status {process.returncode}")
                samples.append(Sample(scrape(port, mounts), usage(process.pid), usage(server.pid)))
                return samples[-1]

            try:
                began, first = time.monotonic(), sample_after(_POLL)
                while not _has_settled(samples, fps) and first.monitor.at - began < _LONGEST_SETTLING:
                    first = sample_after(_POLL)
                last = sample_after(seconds)
            finally:
                process.terminate()
    peak_mb = max(sample.monitor.resident_mb for sample in samples)
    return Run(adaptive, streams, fps, first.monitor.at - began, peak_mb, first, last)


def column(run: Run, report: dict[str, Any], few: Run | None) -> dict[str, object]:
    capacity = report["adaptive_capacity" if run.adaptive else "capacity"]
    first, last = run.first, run.last
    frames = sum(run.growth(counter) for counter in _COUNTERS[:3])
    added = ""
    if few and run.adaptive and run.streams > few.streams:
        more = run.streams - few.streams
        added = f"{(last.monitor.proportional_mb - few.last.monitor.proportional_mb) / more:.0f} MB"
    return {
        f"{report['height']}p at {run.fps:g} frames/s": "`--adaptive`" if run.adaptive else "Every frame",
        "---": "---",
        "Streams, estimated": capacity["streams"],
        "Streams, watched": run.streams,
        "Kept up": "yes" if run.kept_up else "NO",
        "Time to learn and settle": f"{run.settling:.0f} s",
        "Frames skipped in that time": f"{first.total('skipped_frames'):,}",
        "Frames skipped after it": f"{run.growth('skipped_frames'):,} of {frames:,}",
        "Frames left undecoded after it": f"{run.growth('undecoded_frames') / max(1, frames):.0%}",
        "Video missed by the slowest stream": f"{run.shortfall:.1f} s",
        "Frames damaged": last.total("damaged_frames"),
        "Alerts": last.total("alerts"),
        "Cores used, estimated": f"{run.streams * run.fps * capacity['demand']['live_ms'] / 1000:.2f}",
        f"Cores used, of {report['machine']['cores']:g}": f"{cores_used(first.monitor, last.monitor):.2f}",
        "Cores used by the RTSP server": f"{cores_used(first.server, last.server):.2f}",
        "Memory at the end (PSS)": f"{last.monitor.proportional_mb:.0f} MB",
        "Peak memory (sum of RSS)": f"{run.peak_mb:.0f} MB",
        f"Memory for each stream beyond {_FEW} (PSS)": added,
    }


def check(
    video: Path, seconds: float, every_frame: Sequence[int] | None, adaptive: Sequence[int] | None
) -> bool:
    """Prints the estimates beside what happened, and returns whether every stream kept up."""
    answer = subprocess.run([*COMMAND, "bench", str(video), "--json"], stdout=subprocess.PIPE, check=True)
    report = json.loads(answer.stdout)
    fps = report["capacity"]["demand"]["fps"]
    loads = [(streams, False) for streams in every_frame or [report["capacity"]["streams"]]]
    loads += [(streams, True) for streams in adaptive or [report["adaptive_capacity"]["streams"]]]
    if not all(streams for streams, _ in loads):
        raise RuntimeError("the estimate is that not one such stream fits")
    runs = [watch_live(video, fps, streams, seconds, adaptive=way) for streams, way in loads]
    has_many = any(run.adaptive and run.streams > _FEW for run in runs)
    few = watch_live(video, fps, _FEW, _POLL, adaptive=True) if has_many else None
    columns = [column(run, report, few) for run in runs]
    for name in columns[0]:
        print(f"| {name} | {' | '.join(str(each[name]) for each in columns)} |")
    return all(run.kept_up for run in runs)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.capacity", description=__doc__)
    parser.add_argument("video", type=Path, help="a fixed camera's footage, encoded anew as for bench.speed")
    parser.add_argument("--size", choices=SIZES, default="1080p")
    parser.add_argument("--form", choices=FORMS, default="h264-b", help="only h264-b has B-frames")
    parser.add_argument("--seconds", type=float, default=30, help="how long to time each load")
    parser.add_argument("--streams", type=int, nargs="+", help="loads to run, instead of the estimate")
    parser.add_argument("--adaptive-streams", type=int, nargs="+", help="the same for --adaptive")
    arguments = parser.parse_args()
    loads = arguments.streams, arguments.adaptive_streams
    if not arguments.seconds >= 2 * _SLACK or any(min(each) < 1 for each in loads if each):
        parser.error(f"--seconds must be at least {2 * _SLACK:g}, and a number of streams at least 1")
    try:
        video = encoded(arguments.video, arguments.size, 10, arguments.form)
        kept_up = check(video, arguments.seconds, *loads)
    except (OSError, FFmpegError, RuntimeError, ValueError, subprocess.CalledProcessError) as error:
        sys.exit(f"bench.capacity: {error}")
    print("\nEvery stream kept up." if kept_up else "\nThe streams did NOT keep up.")
    sys.exit(not kept_up)


if __name__ == "__main__":
    main()
