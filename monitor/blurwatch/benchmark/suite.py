"""Runs every timing and check on one video."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from pathlib import Path

from blurwatch.benchmark import footage
from blurwatch.benchmark.agreement import disagreements
from blurwatch.benchmark.capacity import Demand, estimate
from blurwatch.benchmark.machine import this_machine
from blurwatch.benchmark.pipeline_cost import measure_pipeline
from blurwatch.benchmark.results import BenchResult, Ratio, Timing
from blurwatch.benchmark.subjects import METRICS, subjects, time_in_turns
from blurwatch.runtime.worker.kernel_loading import load_kernels

Say = Callable[[str], None]

_ROUNDS = 3
_USUAL_FPS = 25.0  # for a video that states no rate
_RECEIVING_MS = 0.5  # to take a frame over RTSP, which counts once little is decoded; measured at 5 Mbit/s
_COMPARED = [
    *((f"{metric} reference", metric) for metric in METRICS),
    ("laplacian", "measure"),
    ("blurdetect", "measure"),
    ("pipeline", "decoding"),
]


def run_drawn(size: str, folder: Path, say: Say) -> BenchResult:
    say(f"drawing a street at {size}")
    return run(footage.draw(size, folder), say)


def run(path: str, say: Say) -> BenchResult:
    """Benchmarks one video. Raises SourceError if it cannot be used."""
    info, lumas = footage.sample(path)
    name, fps = Path(path).name, info.fps or _USUAL_FPS
    load_kernels(lambda notice: say(notice.message))
    say(f"{name}: checking and timing the kernels")
    differences = disagreements(lumas[-1])
    calls = time_in_turns(subjects(lumas), _ROUNDS)
    timings = [Timing.of(candidate, list(chain(*turns))) for candidate, turns in calls.items()]

    say(f"{name}: timing the pipeline")
    cost = measure_pipeline(path, fps)
    timings += [Timing.of("decoding", cost.decoding), Timing.of("pipeline", cost.pipeline)]
    ms = {timing.name: timing.ms for timing in timings}
    demand = Demand(
        fps=round(fps, 3),
        live_ms=round(ms["pipeline"] + 1000 * cost.pacing, 4),
        stream_mb=round(max(1, cost.peak_mb - cost.process_mb), 1),
        process_mb=round(cost.process_mb, 1),
    )
    adaptive_ms = 1000 * (cost.adaptive + cost.decoded_share * cost.pacing) + _RECEIVING_MS
    sparing = replace(demand, live_ms=round(adaptive_ms, 4))
    height, width = lumas[0].shape
    machine = this_machine()
    return BenchResult(
        video=name,
        codec=info.codec,
        width=width,
        height=height,
        timings=timings,
        ratios=[Ratio(of, to, round(ms[of] / ms[to], 2)) for of, to in _COMPARED],
        disagreements=differences,
        peak_memory_mb=round(cost.peak_mb, 1),
        machine=machine,
        capacity=estimate(demand, machine),
        adaptive_capacity=estimate(sparing, machine),
        adaptive_decoded=round(cost.decoded_share, 3),
    )
