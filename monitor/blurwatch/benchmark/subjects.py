"""The ways of scoring one picture, and how they are timed against each other."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import av
import av.filter
import cv2
import numpy as np
from numpy.typing import NDArray

import blurkernels
from blurkernels import reference

Luma = NDArray[np.uint8]

METRICS = ("reblur", "bbd", "haar")

_TURN = 0.04  # seconds of CPU time for one subject in one round, unless a single call takes longer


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
    found += [Subject("measure", blurkernels.measure, lumas), Subject("laplacian", _laplacian, lumas)]
    return [*found, _blurdetect(lumas)]


def time_in_turns(rivals: Sequence[Subject], rounds: int) -> dict[str, list[list[float]]]:
    """The seconds of each call, by subject and round. Taking turns lets a change in load fall on all.

    CPU time, unlike wall time, leaves out waiting on a busy machine.
    """
    cv2.setNumThreads(1)
    calls: dict[str, list[list[float]]] = {subject.name: [] for subject in rivals}
    for number in range(rounds):
        for subject in rivals:
            turn: list[float] = []
            deadline = time.thread_time() + _TURN
            while (start := time.thread_time()) < deadline or not turn:
                subject.score(subject.inputs[(number + len(turn)) % len(subject.inputs)])
                turn.append(time.thread_time() - start)
            calls[subject.name].append(turn)
    return calls


def _laplacian(luma: Luma) -> object:
    """The usual one-line focus check, in its fastest form."""
    return cv2.meanStdDev(cv2.Laplacian(luma, cv2.CV_16S))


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
