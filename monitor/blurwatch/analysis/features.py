"""A moment as the row of numbers that the model reads."""

import math
from typing import Literal

import numpy as np

from blurkernels.cells import (
    CHANGED_NAMES,
    LOSS_NAMES,
    MISSING_NAMES,
    PROFILE_NAMES,
    SHARE_NAMES,
    TONE_NAMES,
    Grid,
    changed,
    missing,
    tones,
)
from blurwatch.analysis.coding import Coding
from blurwatch.analysis.moment import Moment
from blurwatch.analysis.views import SETTLING_SECONDS

QP_PER_SENSITIVITY_DOUBLING = 3.0
STEADY = 0.75  # `View.steadiness`, over the detail
COARSE_QP = 40.0
SQUEEZING_QP_RISE = 8.0
STILL_LEVELS = 1.5
WIDENED, SOME_IN_PLACE = 1.0, 0.3  # of log energy at the strongest edges, and of the detail
_CODING_NAMES = ("qp", "qp_key", "qp_drawn", "qp_coarsest", "bits", "bits_key")
_CHANGE_NAMES = (*PROFILE_NAMES, *_CODING_NAMES)

# What one look shows by itself. These come first.
ABSOLUTE_NAMES = (
    *(f"now.{name}" for name in _CHANGE_NAMES),
    *("now.noise", "now.movement", "now.height", "now.has_block_qp"),
)
NAMES = (
    *ABSOLUTE_NAMES,
    *(f"over_usual.{name}" for name in _CHANGE_NAMES),
    *(f"over_view.{name}" for name in _CHANGE_NAMES),
    *(f"loss.{name}" for name in LOSS_NAMES),
    *(f"missing.{name}" for name in MISSING_NAMES),
    *(f"share.{name}" for name in SHARE_NAMES),
    *(f"changed.{name}" for name in CHANGED_NAMES),
    *(f"changed.{name}" for name in TONE_NAMES),
    *(
        "view.steadiness",
        "view.likeness",
        "view.noise_rise",
        "view.age",
        "view.height_fall",
        "view.continuity",
        "view.has_cuts",
    ),
)
_USUAL, _VIEW, _LOSSES, _MISSING, _SHARES, _CHANGED, _CONTEXT = (
    next(position for position, name in enumerate(NAMES) if name.startswith(group))
    for group in ("over_usual.", "over_view.", "loss.", "missing.", "share.", "changed.", "view.")
)
_TONES = _CONTEXT - len(TONE_NAMES)
_QPS = slice(len(PROFILE_NAMES), len(PROFILE_NAMES) + 4)


_STEADINESS, _AGE, _HAS_CUTS = (NAMES.index(f"view.{name}") for name in ("steadiness", "age", "has_cuts"))
_QP_RISE, _HEIGHT_FALL = NAMES.index("over_usual.qp_drawn"), NAMES.index("view.height_fall")
_WIDENING, _IN_PLACE = NAMES.index("loss.strongest.haar_widening_2.median"), NAMES.index("share.in_place")
_DRAWN_QP = NAMES.index("now.qp_drawn")

Situation = Literal["fixed", "widened", "moving", "edited", "edited_squeezed"]


def situation(row: Grid) -> Situation:
    """How far a comparison can be trusted, which decides how much evidence an alert takes."""
    if row[_HAS_CUTS] > 0:
        return "edited_squeezed" if row[_QP_RISE] >= SQUEEZING_QP_RISE or row[_HEIGHT_FALL] > 0 else "edited"
    if not (row[_STEADINESS] > STEADY and row[_AGE] >= SETTLING_SECONDS):
        return "moving"
    # Light and weather take contrast from a fixed view, but leave its edges as narrow as they were.
    return "widened" if row[_WIDENING] > WIDENED and row[_IN_PLACE] > SOME_IN_PLACE else "fixed"


def is_coarse(row: Grid) -> bool:
    """Whether the QP could explain a ruined picture, which then takes less evidence."""
    return bool(row[_DRAWN_QP] >= COARSE_QP)


def _numbers(coding: Coding) -> list[float]:
    qps = (coding.qp, coding.key_qp, coding.drawn_qp, coding.coarsest_qp)
    logs = [math.log(bits) if bits else math.nan for bits in (coding.bits, coding.key_bits)]
    return [*(math.nan if qp is None else qp for qp in qps), *logs]


def features(moment: Moment, *, is_edited: bool) -> Grid:
    """Named by `NAMES`. What is unknown is NaN. Sensitivity scales every change, and shifts the QP."""
    row = np.full(len(NAMES), np.nan, np.float32)
    look, picture, comparison, usual = moment.look, moment.picture, moment.comparison, moment.baseline.usual
    profile, coding = len(PROFILE_NAMES), _numbers(moment.coding)
    row[:profile] = look.profile.values
    height = math.log(min(look.area.layout[:2]))
    row[profile:_USUAL] = *coding, look.noise, moment.movement, height, picture.qp_map is not None
    if usual:
        row[_USUAL : _USUAL + profile] = look.profile.values - usual.profile
        row[_USUAL + profile : _VIEW] = [a - b for a, b in zip(coding, _numbers(usual.coding), strict=True)]
    if comparison:
        view = comparison.view
        row[_VIEW : _VIEW + profile] = comparison.look.profile.values - comparison.normal.values
        row[_VIEW + profile : _LOSSES] = [a - b for a, b in zip(coding, _numbers(view.coding), strict=True)]
        if not usual:
            row[_USUAL:_VIEW] = row[_VIEW:_LOSSES]
        row[_LOSSES:_MISSING] = comparison.statistics
        seen, normal = comparison.look, comparison.normal
        changes = moment.changes if seen is look else None
        still = comparison.in_place if changes is None else changes < STILL_LEVELS
        row[_MISSING:_SHARES] = missing(comparison, normal, seen.profile, view.steadiness, still)
        row[_SHARES:_CHANGED] = comparison.shares
        row[_CHANGED:_TONES] = changed(comparison, seen.planes, seen.profile)
        row[_TONES:_CONTEXT] = tones(seen.sketch, view.sketch, seen.profile.cells & normal.cells, seen.black)
        fall = math.log(look.area.layout.height / len(picture.luma))
        noise_rise = view.noise_rise(comparison.look)
        steadiness = np.vdot(view.steadiness, comparison.normal.weights) / comparison.normal.weights.sum()
        row[_CONTEXT:] = (
            steadiness,
            comparison.likeness,
            noise_rise,
            min(view.age, 3),
            fall,
            moment.continuity,
            is_edited,
        )
    if moment.sensitivity != 1:
        row[_USUAL:_SHARES] *= moment.sensitivity
        row[_SHARES + 2 : _CHANGED] *= moment.sensitivity
        row[_QPS] += QP_PER_SENSITIVITY_DOUBLING * math.log2(moment.sensitivity)
    return row
