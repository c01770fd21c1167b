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

_TURN = 0.04  # seconds of CPU time for one candidate in one round, unless a single call takes longer


@dataclass(frozen=True, slots=True)
class Candidate:
    name: str
    score: Callable[[Any], object]
    inputs: Sequence[Any]  # converted beforehand, so that only scoring is timed


def subjects(lumas: Sequence[Luma]) -> list[Candidate]:
    found = []
    for metric in METRICS:
        found.append(Candidate(metric, getattr(blurkernels, metric), lumas))
        found.append(Candidate(f"{metric} reference", getattr(reference, metric), lumas))
    found += [Candidate("measure", blurkernels.measure, lumas), Candidate("laplacian", _laplacian, lumas)]
    return [*found, _blurdetect(lumas)]


def time_in_turns(entries: Sequence[Candidate], rounds: int) -> dict[str, list[list[float]]]:
    """Times the candidates, and returns the seconds of each call, by candidate and round.

    Taking turns lets a change in load fall on all. CPU time leaves out waiting on a busy machine.
    """
    cv2.setNumThreads(1)
    calls: dict[str, list[list[float]]] = {candidate.name: [] for candidate in entries}
    for number in range(rounds):
        for candidate in entries:
            turn: list[float] = []
            deadline = time.thread_time() + _TURN
            while (start := time.thread_time()) < deadline or not turn:
                candidate.score(candidate.inputs[(number + len(turn)) % len(candidate.inputs)])
                turn.append(time.thread_time() - start)
            calls[candidate.name].append(turn)
    return calls


def _laplacian(luma: Luma) -> object:
    """The usual one-line focus check, in its fastest form."""
    return cv2.meanStdDev(cv2.Laplacian(luma, cv2.CV_16S))


def _blurdetect(lumas: Sequence[Luma]) -> Candidate:
    height, width = lumas[0].shape
    frames = [av.VideoFrame.from_ndarray(np.ascontiguousarray(luma), format="gray") for luma in lumas]
    graph = av.filter.Graph()
    source = graph.add_buffer(width=width, height=height, format=frames[0].format, time_base=Fraction(1, 25))
    graph.link_nodes(source, graph.add("blurdetect"), graph.add("buffersink")).configure()

    def score(frame: av.VideoFrame) -> object:
        graph.push(frame)
        return graph.pull()

    return Candidate("blurdetect", score, frames)
