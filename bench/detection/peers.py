"""What people do without blurwatch: one blur score, a learned baseline and a threshold."""

import math
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np

from blurwatch.records import Alert, AlertState

SAMPLES_PER_SECOND = 2
LEARNING_SECONDS = 2.0
BASELINE_SECONDS = 60.0
HOLD_SECONDS = 0.3
# Rises over the baseline. Laplacian variance moves far more than an edge width does, so the range is wide.
THRESHOLDS = [1 + 0.03 * 1.3**step for step in range(26)]

Series = list[tuple[float, float]]


def _blurdetect(frame: av.VideoFrame) -> float:
    graph = av.filter.Graph()
    source = graph.add_buffer(
        width=frame.width, height=frame.height, format=frame.format, time_base=Fraction(1, 25)
    )
    graph.link_nodes(source, graph.add("blurdetect"), graph.add("buffersink")).configure()
    graph.vpush(frame)
    return float(graph.vpull().metadata["lavfi.blur"])


def _inverse_laplacian_variance(frame: av.VideoFrame) -> float:
    deviation = cv2.meanStdDev(cv2.Laplacian(frame.to_ndarray(format="gray"), cv2.CV_16S))[1]
    return 1 / max(float(deviation[0, 0]) ** 2, 1e-3)


PEERS = {"blurdetect": _blurdetect, "Laplacian": _inverse_laplacian_variance}


def measure(path: Path, fps: float | None) -> dict[str, Series]:
    """Each peer's score over time; higher is blurrier. Without `fps`, the file's own is taken."""
    series: dict[str, Series] = {name: [] for name in PEERS}
    with av.open(str(path)) as container:
        fps = fps or float(container.streams.video[0].guessed_rate or 25)
        for index, frame in enumerate(container.decode(video=0)):
            if index % max(1, round(fps / SAMPLES_PER_SECOND)) == 0:
                for name, score in PEERS.items():
                    series[name].append((index / fps, score(frame.reformat(format="yuv420p"))))
    return series


def alerts(series: Iterable[tuple[float, float]], threshold: float) -> list[Alert]:
    """The baseline stands still during a rise, and an alert ends when half of the rise has gone."""
    measurable = [(t, score) for t, score in series if math.isfinite(score) and score > 0]
    first = [score for t, score in measurable if t < LEARNING_SECONDS]
    baseline = float(np.median(first)) if first else math.inf
    raised: list[Alert] = []
    firing, agreed, before = False, 0.0, 0.0
    for t, score in measurable:
        high = score > baseline * (math.sqrt(threshold) if firing else threshold)
        if not high and not firing:
            baseline += (score - baseline) * min(1.0, (t - before) / BASELINE_SECONDS)
        if high == firing:
            agreed = t
        elif t - agreed > HOLD_SECONDS:
            firing, agreed = high, t
            state: AlertState = "firing" if firing else "resolved"
            raised.append(Alert("", str(len(raised) // 2), "blur", state, "unknown", t, t, ""))
        before = t
    return raised
