"""The real command in a process of its own: start-up, a second core, and memory over time."""

import io
import json
import os
import shutil
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from subprocess import PIPE
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any, NamedTuple

import av
import psutil

import blurkernels
from bench.speed.results import Result, ratios
from blurwatch.benchmark.footage import repeat

COMMAND = [sys.executable, "-m", "blurwatch"]


class Run(NamedTuple):
    first_line: float  # seconds of wall time
    end: float
    messages: str


def start_up(video: Path, rounds: int) -> list[Result]:
    brief = ["watch", str(video), "--json", "--frames", "--duration", "0.1"]
    with TemporaryDirectory() as folder:
        # The cache is keyed by the package's place, so a copy of it has none.
        package = Path(blurkernels.__file__).parent
        shutil.copytree(package, Path(folder) / package.name, ignore=shutil.ignore_patterns("__pycache__"))
        cold = _run(brief, env={**os.environ, "PYTHONPATH": folder, "NUMBA_CACHE_DIR": folder})
    if "compiling" not in cold.messages:
        raise RuntimeError("the first run did not say that it was compiling")
    return [
        Result("`--help`", [_run(["--help"]).end for _ in range(rounds)], " s", at_most=0.3),
        Result(
            "First record, warm cache", [_run(brief).first_line for _ in range(rounds)], " s", at_most=1.5
        ),
        Result("First record, compiling", [cold.first_line], " s", at_most=30),
    ]


def second_core(piece: Path, times: int, rounds: int) -> list[Result]:
    name = "Speed of one file on two cores against one"
    cores = sorted(os.sched_getaffinity(0))
    if len(cores) < 2:
        print(f"{name}: left out, as there is one core", file=sys.stderr)
        return []
    with TemporaryDirectory() as folder:
        video = Path(folder) / "long.mp4"
        repeat(piece, video, times)
        watch = partial(_run, ["watch", str(video), "--json", "--frames"])
        pairs = [
            [watch(preexec_fn=partial(os.sched_setaffinity, 0, cores[:count])) for count in (1, 2)]
            for _ in range(rounds)
        ]
    one, two = zip(*pairs, strict=True)
    running = ([run.end - run.first_line for run in runs] for runs in (one, two))
    return [
        Result(f"{name}, from the first record", ratios(*running), at_least=1.6),
        Result(f"{name}, start-up included", [slow.end / fast.end for slow, fast in pairs], at_least=1.6),
    ]


def memory_growth(piece: Path, times: int) -> Result:
    """Resident memory in the last fifth of a long pipe, less that in the second. Each is its highest."""
    stream = _transport_stream(piece)
    resident = []
    with TemporaryFile() as output:
        with subprocess.Popen([*COMMAND, "watch", "-", "--json"], stdin=PIPE, stdout=output) as process:
            assert process.stdin is not None
            for _ in range(times):
                process.stdin.write(stream)
                resident.append(psutil.Process(process.pid).memory_info().rss / 1e6)
        if process.returncode:
            raise RuntimeError(f"watching a pipe failed, with status {process.returncode}")
        output.seek(0)
        frames = json.loads(output.readlines()[-1])["frames"]
    fifth = times // 5
    early, late = max(resident[fifth : 2 * fifth]), max(resident[-fifth:])
    return Result(f"Memory growth from {early:.0f} MB, in a pipe of {frames:,} frames", [late - early], " MB")


def _transport_stream(video: Path) -> bytes:
    packed = io.BytesIO()
    with av.open(f"file:{video}") as source, av.open(packed, "w", format="mpegts") as target:
        copy = target.add_stream_from_template(source.streams.video[0])
        for packet in source.demux(video=0):
            if packet.size:
                packet.stream = copy
                target.mux(packet)
    return packed.getvalue()


def _run(arguments: list[str], **options: Any) -> Run:
    start = time.perf_counter()
    with subprocess.Popen([*COMMAND, *arguments], stdout=PIPE, stderr=PIPE, text=True, **options) as process:
        assert process.stdout is not None
        process.stdout.readline()
        first_line = time.perf_counter() - start
        _, messages = process.communicate()
    if process.returncode:
        raise RuntimeError(f"blurwatch {arguments[0]} failed: {messages.strip()}")
    return Run(first_line, time.perf_counter() - start, messages)
