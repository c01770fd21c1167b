"""Fits the curves of `quality_at` and `kbps_for`, and checks the second by encoding again."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, permutations
from random import Random
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, minimize

from bench.quality.corpus import Encode
from bench.quality.stretches import Second, kbps_of
from bench.quality.vmaf import vmaf_of
from blurwatch.analysis.quality.projection import HIGHEST_TARGET, kbps_for, quality_at

TOLERANCE = 5.0  # points by which advice may fall short
_COVERED = 0.93  # above nine in ten, as rate control also misses its rate
_TARGETS = (60, 70, 80, 85, 90, 93, 95)
_LARGEST_REENCODED = 250_000  # pixels


class Judged(NamedTuple):
    """A second, with the estimate of a network that never saw its scene."""

    second: Second
    quality: float


class Piece(NamedTuple):
    """The means over one encode."""

    encode: Encode
    quality: float
    kbps: float
    vmaf: float


def enlarged(judged: Judged, coefficients: Sequence[float]) -> float:
    take, features = judged.second.encode.take, judged.second.features
    assert take.larger and features
    scale = take.larger[0] / take.size[0]
    return quality_at(judged.quality, scale, features.reblur, math.exp(features.haar), coefficients) or 0.0


def fit_enlarging(judged: Sequence[Judged]) -> tuple[float, ...]:
    known = [(each, truth) for each in judged if (truth := each.second.larger_vmaf) is not None]

    def errors(coefficients: np.ndarray) -> list[float]:
        listed = coefficients.tolist()
        return [enlarged(each, listed) - truth for each, truth in known]

    return tuple(least_squares(errors, [1.0, 0, 0, 0, 0]).x.tolist())


def pieces(judged: Sequence[Judged]) -> list[Piece]:
    found = []
    for encode, group in groupby(judged, lambda each: each.second.encode):
        seconds, qualities = zip(*group, strict=True)
        found.append(
            Piece(encode, fmean(qualities), kbps_of(encode.path), fmean(each.vmaf for each in seconds))
        )
    return found


def fit_spending(found: Sequence[Piece]) -> tuple[float, ...]:
    """Fits to pairs of encodes that differ only in rate: advice from one must reach the other's bitrate."""
    pairs = [
        (start, end.vmaf + TOLERANCE, end.kbps)
        for _, group in groupby(found, lambda each: (each.encode.take.name, each.encode.encoder))
        for start, end in permutations(group, 2)
        if 45 <= end.vmaf <= HIGHEST_TARGET - TOLERANCE
    ]

    def loss(coefficients: np.ndarray) -> float:
        listed = coefficients.tolist()
        advised = (
            (kbps_for(target, start.quality, start.kbps, listed), need) for start, target, need in pairs
        )
        short = np.log([need / kbps for kbps, need in advised if kbps])
        return float(np.maximum(_COVERED * short, (_COVERED - 1) * short).mean())

    return tuple(minimize(loss, [0.1, 1, 1], method="Nelder-Mead", bounds=[(0, 2)] * 3).x.tolist())


class Landing(NamedTuple):
    start: Piece
    target: int
    vmaf: float


def landings(found: Sequence[Piece], by_fold: Sequence[Sequence[float]], count: int) -> Iterator[Landing]:
    """Encodes a sample of the pieces again, each at the bitrate advised for a target drawn at random."""
    small = [each for each in found if math.prod(each.encode.take.size) <= _LARGEST_REENCODED]
    for piece in Random(0).sample(small, min(count, len(small))):
        take, path = piece.encode.take, piece.encode.path
        target = Random(f"{take.name} {path.name}").choice(_TARGETS)
        if kbps := kbps_for(target, piece.quality, piece.kbps, by_fold[take.clip.fold]):
            yield Landing(piece, target, _encoded_again(piece.encode, round(kbps)))


def _encoded_again(encode: Encode, kbps: int) -> float:
    """The VMAF at a mean bitrate. One pass can miss it widely on so short a piece; a second corrects."""
    if not (kept := encode.path.with_suffix(f".{kbps}k.json")).exists():
        frames, video = encode.take.frames(encode.take.size), kept.with_suffix(".mkv")
        mode = encode.encoder.mode if encode.encoder.mode == "constant" else "average"
        encoder = replace(encode.encoder, mode=mode)
        encoder.encode(frames, 0, kbps, video)
        if abs(math.log(miss := kbps_of(video) / kbps)) > 0.1:
            encoder.encode(frames, 0, kbps / miss, video)
        kept.write_text(json.dumps([fmean(vmaf_of(video, frames).values()), kbps_of(video)]))
        video.unlink()
    return float(json.loads(kept.read_text())[0])
