"""A coarse quantiser is spoiling whatever it draws.

The parts of a picture that stand still keep their detail until the next keyframe, whatever the QP. So this
looks at the parts that were drawn since the QP rose, and needs no baseline of the scene.
"""

from typing import NamedTuple

import numpy as np

from blurwatch.analysis.arrays import pool, share_of
from blurwatch.analysis.coding import Coding
from blurwatch.analysis.faults.cause import TELLING_QP_RISE
from blurwatch.analysis.faults.new_noise import NewNoise
from blurwatch.analysis.faults.witness import VISIBLE_QP, Finding, Moment
from blurwatch.analysis.look import SKETCH_PER_CELL, Look, detail_weights
from blurwatch.records import Change

COARSE_QP = 41.0  # too coarse for any footage
JUMP = 8.0  # of QP, over both the baseline and the last seconds
RECENT_SECONDS = 3.0
WAVER = 4.0  # any more of a sudden rise lowers the coarse QP
LARGEST_ALLOWANCE = 8.0
CRITICAL_QP = 44.0
SPOILED_SHARE = 0.05
CELL_SMOOTHING = 1.12
REDRAWN_LEVELS = 3.0
SETTLING_SECONDS = 1.5  # rate control often starts a stream or a shot badly, and recovers


class _Squeeze(NamedTuple):
    rise: float  # of QP, over both the baseline and the last seconds
    coarse: float  # the QP that does harm, which is lower after a jump
    lingers: bool  # it has eased, but is still far above the baseline


class Starvation:
    def __init__(self) -> None:
        self._before: Look | None = None  # the last look that a coarse QP had not touched
        self._normal = Coding()  # at the last look before it rose
        self._recent_qp: float | None = None
        self._since: float | None = None
        self._noise = NewNoise()
        self._spoiled = self._watched_for = 0.0

    def examine(self, moment: Moment) -> Finding | None:
        qp = moment.coding.qp
        if qp is None:
            return None
        view = moment.settled_view
        normal = view.coding if view else self._normal
        self._watched_for += moment.elapsed
        recent = qp if self._watched_for < SETTLING_SECONDS or self._recent_qp is None else self._recent_qp
        squeeze = _squeeze(moment, qp, recent, view.coding.qp if view else None)
        is_noisy = self._noise.explains_qp(moment)
        if is_noisy or (qp < squeeze.coarse and squeeze.rise < JUMP):
            self._normal, self._since = moment.coding, None
        elif self._since is None:
            self._since = moment.t
        is_harmless = is_noisy or (qp < squeeze.coarse and not squeeze.lingers)
        if is_harmless:
            self._recent_qp = recent + (qp - recent) * moment.elapsed / RECENT_SECONDS
        if is_harmless or _is_repaired(moment, normal):
            self._before, self._spoiled = moment.look, 0.0
        else:
            self._spoiled = max(self._spoiled, self._spoiled_share(moment, squeeze.coarse))
        if self._spoiled < SPOILED_SHARE / moment.sensitivity:
            return None
        return self._finding(moment, normal, is_sudden=squeeze.rise >= JUMP)

    def _finding(self, moment: Moment, normal: Coding, *, is_sudden: bool) -> Finding:
        return Finding(
            "compression",
            f"{self._spoiled:.0%} of the detail smeared",
            self._since,
            self._since,
            patience=0.0 if is_sudden else SETTLING_SECONDS,
            severity="critical" if (moment.coding.qp or 0) >= CRITICAL_QP else "warning",
            evidence={
                "qp": Change(normal.reported_qp, moment.coding.reported_qp),
                "smeared_share": Change(0.0, self._spoiled),
            },
        )

    def _spoiled_share(self, moment: Moment, coarse: float) -> float:
        """Of the picture's detail, the part in cells that lost texture or were drawn anew at a coarse QP."""
        look, picture, before = moment.look, moment.picture, self._before
        if before is None:
            before = self._before = look
            spoiled = np.full(look.grain.shape, (moment.coding.key_qp or 0) >= coarse)
        else:
            redrawn = pool(np.abs(look.sketch - before.sketch), SKETCH_PER_CELL) > REDRAWN_LEVELS
            spoiled = redrawn | (before.grain > look.grain * np.float32(CELL_SMOOTHING))
        if picture.qp_map is not None and picture.codec == "h264":
            # Cameras that spend their bits on what moves leave a high QP only where nothing is drawn.
            spoiled &= look.area.cell_means(picture.qp_map) >= coarse - JUMP
        return share_of(detail_weights(np.maximum(before.grain, look.grain)), spoiled)


def _squeeze(moment: Moment, qp: float, recent: float, baseline: float | None) -> _Squeeze:
    rise = qp - (recent if baseline is None else max(recent, baseline))
    allowance = min(max(rise - WAVER, 0.0), LARGEST_ALLOWANCE)
    coarse = max(COARSE_QP - allowance - moment.qp_slack, moment.tolerated.qp)
    is_far_above = baseline is not None and qp - baseline >= JUMP
    return _Squeeze(rise, coarse, moment.is_firing and moment.is_qp_visible and is_far_above)


def _is_repaired(moment: Moment, normal: Coding) -> bool:
    """A fine keyframe draws everything anew. It ends no alert, as the next picture may spoil it again."""
    fine = min(VISIBLE_QP - moment.qp_slack, (normal.key_qp or 0) + TELLING_QP_RISE)
    return moment.picture.pict_type == "I" and (moment.coding.key_qp or 0) < fine and not moment.is_firing
