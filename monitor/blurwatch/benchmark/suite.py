"""Runs every timing on one video."""

import threading
import time
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from statistics import median

import cv2

from blurwatch.benchmark.pipeline import measure_pipeline
from blurwatch.benchmark.report import Ratio, Report, Timing
from blurwatch.benchmark.subjects import METRICS, Luma, Subject, subjects
from blurwatch.demo.footage import Footage, record
from blurwatch.runtime.stream import load_kernels
from blurwatch.sources import SourceError, SourceOptions, is_live, open_source, redact

Say = Callable[[str], None]

_DRAWN = Footage(1920, 1080, seconds=5, kbps=5000)
_SAMPLES = 4
_SAMPLE_SPACING = 15  # frames
_BUDGET = 0.4  # seconds of CPU time for each subject, unless one pass over the samples takes longer
_COMPARED = [
    *((f"{metric} reference", metric) for metric in METRICS),
    ("blurdetect", "measure"),
    ("pipeline", "decoding"),
]


def draw_footage(folder: Path, say: Say) -> str:
    say(f"drawing {_DRAWN.describe()}")
    path = folder / "street.mp4"
    record(_DRAWN, path)
    return str(path)


def run(path: str, say: Say) -> Report:
    """Raises SourceError for a video that cannot be used."""
    codec, lumas = _sample(path)
    load_kernels(lambda notice: say(notice.message))
    cv2.setNumThreads(1)
    say("timing the kernels, then the pipeline")
    timings = [time_subject(subject) for subject in subjects(lumas)]
    cost = measure_pipeline(path)
    timings += [Timing("decoding", cost.decoding), Timing("pipeline", cost.pipeline)]
    seconds = {timing.name: timing.seconds for timing in timings}
    ratios = [Ratio(of, to, round(seconds[of] / seconds[to], 2)) for of, to in _COMPARED]
    height, width = lumas[0].shape
    return Report(Path(path).name, codec, width, height, timings, ratios, cost.peak_memory_mb)


def time_subject(subject: Subject) -> Timing:
    """The median pass over the inputs. CPU time, unlike wall time, holds on a busy machine."""
    subject.score(subject.inputs[0])
    passes: list[float] = []
    deadline = time.process_time() + _BUDGET
    while (start := time.process_time()) < deadline or not passes:
        for picture in subject.inputs:
            subject.score(picture)
        passes.append(time.process_time() - start)
    return Timing(subject.name, median(passes) / len(subject.inputs))


def _sample(path: str) -> tuple[str, list[Luma]]:
    options = SourceOptions(threads=1)
    if path == "-" or "://" in path or is_live(path, options):
        raise SourceError(f"{redact(path)}: the benchmark reads its video several times, so it needs a file")
    with open_source(path, options, threading.Event()) as source:
        lumas = [picture.luma for picture in islice(source, 0, _SAMPLES * _SAMPLE_SPACING, _SAMPLE_SPACING)]
        if not lumas:
            raise SourceError(f"{path}: holds no pictures")
        return source.info.codec, [luma for luma in lumas if luma.shape == lumas[0].shape]
