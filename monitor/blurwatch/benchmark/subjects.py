"""The ways of scoring one picture that are timed against each other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import av
import av.filter
import numpy as np
from numpy.typing import NDArray

import blurkernels
from blurkernels import reference

Luma = NDArray[np.uint8]

METRICS = ("reblur", "bbd", "haar")


@dataclass(frozen=True, slots=True)
class Subject:
    name: str
    score: Callable[[Any], object]
    inputs: Sequence[Any]  # converted beforehand, so that only scoring is timed


def subjects(lumas: Sequence[Luma]) -> list[Subject]:
    found = []
    for metric in METRICS:
        found.append(Subject(metric, getattr(blurkernels, metric), lumas))
        found.append(Subject(f"{metric} reference", getattr(reference, metric), lumas))
    return [*found, Subject("measure", blurkernels.measure, lumas), _blurdetect(lumas)]


def _blurdetect(lumas: Sequence[Luma]) -> Subject:
    height, width = lumas[0].shape
    frames = [av.VideoFrame.from_ndarray(np.ascontiguousarray(luma), format="gray") for luma in lumas]
    graph = av.filter.Graph()
    source = graph.add_buffer(width=width, height=height, format=frames[0].format, time_base=Fraction(1, 25))
    graph.link_nodes(source, graph.add("blurdetect"), graph.add("buffersink")).configure()

    def score(frame: av.VideoFrame) -> object:
        graph.push(frame)
        return graph.pull()

    return Subject("blurdetect", score, frames)
