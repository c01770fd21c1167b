"""The picture goes soft at every keyframe, and recovers before the next."""

import numpy as np

from blurwatch.analysis.comparison import Comparison
from blurwatch.analysis.faults.witness import Finding, Moment
from blurwatch.analysis.phrases import describe_smoothing
from blurwatch.analysis.views import View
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

    def examine(self, moment: Moment) -> Finding | None:
        before, self._before = self._before, moment
        if before is None:
            self._last = moment.t
        is_keyframe = moment.picture.pict_type == "I"
        if is_keyframe and before and before.picture.pict_type != "I" and not moment.is_cut:
            self._judge_keyframe(before, moment)
        overdue = self._finding and moment.t - self._last > self._interval * (CLEAN_KEYFRAMES_TO_END + 1)
        if self._clean >= CLEAN_KEYFRAMES_TO_END or overdue:
            self._pulses, self._finding = 0, None
        return self._finding

    def _judge_keyframe(self, before: Moment, moment: Moment) -> None:
        step = Comparison(moment.look, View.of(before.look, before.coding, {}))
        key_qp, qp = moment.coding.key_qp, before.coding.qp
        if key_qp is None or qp is None:
            is_pulse = moment.exceeds(step.smoothing, SMOOTHING_WITHOUT_QP)
        else:
            is_pulse = (
                key_qp >= max(qp, moment.tolerated.key_qp)
                and moment.is_qp_visible
                and moment.exceeds(step.softness, SMOOTHING)
            )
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
            softened = step.view.grain > moment.look.grain * np.float32(SMOOTHING)
            self._finding = Finding(
                "compression",
                f"{describe_smoothing(step.smoothing)} every {self._interval:.1f} s",
                self._first,
                self._first,
                where=_WHERE,
                region=moment.look.area.region(softened) if softened.any() else None,
                evidence={
                    "qp": Change(before.coding.reported_qp, moment.picture.qp),
                    "softness": Change(1.0, step.smoothing),
                },
            )
