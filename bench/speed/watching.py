"""The CPU time of the whole command and of its economy modes, run in this process to leave out start-up."""

import json
import time
from contextlib import redirect_stdout
from pathlib import Path
from tempfile import TemporaryFile

from bench.speed.kernels import Times
from bench.speed.results import Result, ratios
from blurwatch.benchmark.pipeline_cost import decoding_times
from blurwatch.cli.app import run

ECONOMY_MODES = ("--analyse-fps 5", "--analyse-fps 1", "--keyframes-only")


def time_watching(video: Path, rounds: int) -> Times:
    """Seconds for each frame of the video, analysed or not."""
    watch_seconds(video, "--duration 1")  # loads code
    times: Times = {name: [] for name in ("decoding", "watch", *ECONOMY_MODES)}
    for _ in range(rounds):
        decoded = list(decoding_times(str(video)))
        times["decoding"].append(sum(decoded) / len(decoded))
        for mode in ("", *ECONOMY_MODES):
            times[mode or "watch"].append(watch_seconds(video, mode) / len(decoded))
    return times


def compare(times: Times) -> Result:
    return Result(
        "CPU time of `watch` against decoding alone", ratios(times["watch"], times["decoding"]), at_most=1.3
    )


def savings(times: Times) -> list[Result]:
    return [
        Result(f"CPU time with `{mode}`, against every frame", ratios(times[mode], times["watch"]))
        for mode in ECONOMY_MODES
    ]


def watch_seconds(video: Path, options: str = "") -> float:
    """The CPU time of `watch` on one decoder thread, opening the file included."""
    with TemporaryFile("w+") as output:
        start = time.process_time()
        with redirect_stdout(output):
            status = run(["watch", str(video), "--json", "--threads", "1", *options.split()])
        seconds = time.process_time() - start
        output.seek(0)
        if status or not json.loads(output.readlines()[-1])["frames"]:
            raise RuntimeError(f"watch {options} failed, with status {status}")
    return seconds
