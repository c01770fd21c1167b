"""The picture goes soft at every keyframe, and recovers before the next."""

import math

import numpy as np

from blurkernels.cells import IN_PLACE, LOSS_PER_LOG_WIDTH, Plane, cell_agreement
from blurwatch.analysis.coding import VISIBLE_QP
from blurwatch.analysis.features import QP_PER_SENSITIVITY_DOUBLING
from blurwatch.analysis.moment import Finding, Moment
from blurwatch.analysis.phrases import describe_smoothing
from blurwatch.records import Alert, Change

SMOOTHING = 1.12
SMOOTHING_WITHOUT_QP = 1.25  # a keyframe always sheds some of the grain that prediction piled up
PULSES_TO_FIRE = 3
CLEAN_KEYFRAMES_TO_END = 2
UNKNOWN_INTERVAL_SECONDS = 10.0
_WHERE = "at every keyframe"


class Pulse:
    def __init__(self, resumed: Alert | None = None) -> None:
        """A pulse from before an interruption goes on until keyframes show otherwise."""
        self._before: Moment | None = None
        self._first = self._last = self._interval = 0.0
        self._pulses = self._clean = 0
        self._has_seen_one = False
        self._finding: Finding | None = None
        if resumed and _WHERE in resumed.message:
            self._finding = Finding("compression", "")
            self._pulses, self._interval = PULSES_TO_FIRE, UNKNOWN_INTERVAL_SECONDS

    @property
    def is_suspected(self) -> bool:
        return self._pulses > 0

    def examine(self, moment: Moment) -> Finding | None:
        before, self._before = self._before, moment
        if before is None:
            self._last = moment.t
        is_keyframe = moment.picture.pict_type == "I"
        if is_keyframe and before and before.picture.pict_type != "I" and not moment.is_break:
            self._judge_keyframe(before, moment)
        overdue = self._finding and moment.t - self._last > self._interval * (CLEAN_KEYFRAMES_TO_END + 1)
        if self._clean >= CLEAN_KEYFRAMES_TO_END or overdue:
            self._pulses, self._finding = 0, None
        return self._finding

    def _judge_keyframe(self, before: Moment, moment: Moment) -> None:
        look, fine = moment.look, before.look.planes[Plane.FINE]
        in_place = cell_agreement(look.sketch, before.look.sketch)[0] > IN_PLACE
        losses = (fine - look.planes[Plane.FINE]) / LOSS_PER_LOG_WIDTH
        weights = np.minimum(fine, 3) * (in_place & look.profile.cells) + np.float32(1e-6)
        smoothing = math.exp(np.vdot(losses, weights) / weights.sum())
        key_qp, qp = moment.coding.key_qp, before.coding.qp
        if key_qp is None or qp is None:
            is_pulse = smoothing**moment.sensitivity >= SMOOTHING_WITHOUT_QP
        else:
            visible = VISIBLE_QP - QP_PER_SENSITIVITY_DOUBLING * math.log2(moment.sensitivity)
            is_coarse = (
                key_qp >= max(qp, moment.baseline.accepted_key_qp)
                and (moment.coding.coarsest_qp or 0) >= visible
            )
            is_pulse = is_coarse and smoothing**moment.sensitivity >= SMOOTHING
        if not is_pulse:
            self._clean += 1
            self._pulses *= self._finding is not None
            return
        if not self._pulses:
            self._first = moment.t
        self._pulses, self._clean = self._pulses + 1, 0
        if self._has_seen_one:
            self._interval = moment.t - self._last
        self._last, self._has_seen_one = moment.t, True
        if self._pulses >= PULSES_TO_FIRE:
            softened = (losses > math.log(SMOOTHING)) & look.area.watched
            self._finding = Finding(
                "compression",
                f"{describe_smoothing(smoothing)} every {self._interval:.1f} s",
                self._first,
                where=_WHERE,
                region=moment.look.area.region(softened) if softened.any() else None,
                evidence={
                    "qp": Change(before.coding.reported_qp, moment.picture.qp),
                    "softness": Change(1.0, smoothing),
                },
            )
