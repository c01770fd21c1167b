"""All that the detector reads of a video, measured once, so that trying a change needs no decoding."""

import pickle
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import blurkernels
from blurkernels import Tiles
from blurwatch.analysis.recall import measure_resized
from blurwatch.records import Frame
from blurwatch.records.picture import Picture
from blurwatch.sources import open_source

_NO_LUMA = np.zeros((0, 0), np.uint8)


@dataclass(frozen=True)
class Measured:
    picture: Picture  # without its pixels
    frame: Frame
    shape: tuple[int, int]
    tiles: dict[tuple[int, int], Tiles]  # at its own size, and at any that the video had before


def _measure(video: Path, fps: float | None) -> Iterator[Measured]:
    shapes: set[tuple[int, int]] = set()
    with open_source(str(video)) as source:
        for picture in source:
            t = round(picture.index / fps, 6) if fps else picture.t
            found, (height, width) = blurkernels.measure(picture.luma), picture.luma.shape
            tiles = {shape: measure_resized(picture, shape) for shape in shapes if shape[0] > height}
            shapes.add((height, width))
            scores = (None if np.isnan(score) else score for score in (found.reblur, found.bbd, found.haar))
            frame = Frame("", picture.index, t, picture.pict_type, picture.qp, *scores)  # type: ignore[arg-type]
            qp_map = None if picture.qp_map is None else picture.qp_map.copy()
            bare = replace(picture, t=t, luma=_NO_LUMA, qp_map=qp_map, decoded=None)
            yield Measured(bare, frame, (height, width), {**tiles, (height, width): found.tiles})


def evidence(video: Path, fps: float | None, kept: Path) -> list[Measured]:
    """`fps` times an elementary stream, which has no clock of its own."""
    if not kept.exists():
        unfinished = kept.with_suffix(".unfinished")
        unfinished.write_bytes(pickle.dumps(list(_measure(video, fps)), 5))
        unfinished.rename(kept)
    measured: list[Measured] = pickle.loads(kept.read_bytes())
    return measured
