"""Runs the detector over a video's cached evidence."""

import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import cast

import numpy as np
from numpy.typing import NDArray

from bench.detection.corpus import Video
from bench.detection.truth import Lesson
from blurkernels.cells import Grid, Trees
from blurwatch.analysis.detector import Detector
from blurwatch.analysis.faults.loss import KNOWN_SECONDS
from blurwatch.analysis.features import NAMES, is_coarse
from blurwatch.analysis.model import Model, Questions, Thresholds
from blurwatch.records import Alert
from blurwatch.settings import Settings

_HESITATION_SECONDS = 4.0
_DAY_SCALE = 400  # a day's hesitations are this much longer
_SURE = 10.0  # log odds
_WITHOUT_QP = 8  # one simulated video in this many teaches what to do when a codec tells no QP


def replay(
    video: Video,
    model: Model,
    *,
    hide_qp: bool = False,
    wants: Callable[[float, str | None], bool] = lambda *_: True,
) -> list[Alert]:
    """`wants` is asked of each frame's time and type, as an economy mode is."""
    measured, alerts = video.evidence(), []
    tiles = {each.picture.index: each.tiles for each in measured}
    detector = Detector(
        "", Settings(), model=model, remeasure=lambda picture, shape: tiles[picture.index][shape]
    )
    blank = {shape: np.broadcast_to(np.uint8(0), shape) for shape in {each.shape for each in measured}}
    for each in measured:
        picture, frame = replace(each.picture, luma=blank[each.shape]), each.frame
        if hide_qp:
            picture, frame = replace(picture, qp=None, qp_map=None), replace(frame, qp=None)
        if wants(picture.t, picture.pict_type):
            alerts += detector.feed(picture, frame, each.tiles[each.shape])
    return alerts


@dataclass(frozen=True)
class Examples:
    """A row for each look at one video."""

    video: Video
    times: NDArray[np.float64]
    rows: Grid
    lost: Grid
    ruined: Grid


def examples(video: Video) -> Examples:
    """Replays with the truth in the model's place, so that baselines are learned as they should be."""
    truth, t, lot = video.truth, 0.0, zlib.crc32(video.name.encode())
    seen: list[tuple[float, Grid, Lesson]] = []

    def note_time(now: float, _type: str | None) -> bool:
        nonlocal t
        t = now
        return True

    def hesitates() -> bool:
        """Shows the trees harmless changes as a doubtful detector sees them, before it has learned them."""
        if video.is_real or video.is_day:
            return not truth.fault and t / (_DAY_SCALE if video.is_day else 1) % 10 > 10 - _HESITATION_SECONDS
        if truth.fault not in (None, "moved") or lot % 3 == 0:
            return False
        return 0 < t - min(truth.start or 5, 10) < _HESITATION_SECONDS

    def ruined(row: Grid) -> float:
        seen.append((t, row, lesson := truth.lesson(t)))
        return _SURE if lesson.ruined == 1 else -_SURE

    def answer(is_yes: Callable[[], bool]) -> Trees:
        return cast(Trees, lambda _: _SURE if is_yes() else -_SURE)

    questions = Questions(
        answer(lambda: truth.is_suspect(t) or hesitates()),
        cast(Trees, ruined),
        answer(lambda: truth.fault == "compression" or hesitates()),
        answer(lambda: truth.fault == "covered" and (truth.start > 0 or lot % 4 == 0)),
    )
    hide_qp = not video.is_real and lot % _WITHOUT_QP == 0
    replay(
        video,
        Model(questions, Thresholds(*(0.0 for _ in fields(Thresholds)))),
        hide_qp=hide_qp,
        wants=note_time,
    )
    rows = np.array([row for _, row, _ in seen], np.float32).reshape(-1, len(NAMES))
    lost, ruins = np.array([lesson for *_, lesson in seen], np.float32).reshape(-1, 2).T
    lost[np.isnan(rows[:, -1])] = math.nan  # there was no view yet
    # A stream with a healthy past is hardly judged by itself, and a night at a coarse QP is indeed ruined.
    times = np.array([when for when, *_ in seen])
    ruins[
        (ruins == 0)
        & (times > KNOWN_SECONDS if video.is_real else True)
        & np.array([is_coarse(row) for row in rows], bool)
    ] = math.nan
    return Examples(video, times, rows, lost, ruins)
