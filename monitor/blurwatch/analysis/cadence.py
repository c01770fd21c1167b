"""When the detector takes a look. Every frame is measured, so a change in the scores can call for one."""

import math

from blurwatch.records import Frame

WATCHFUL_SECONDS = 0.099
CALM_SECONDS = 0.29
SCORE_CHANGE = 0.03
QP_RISE = 7.0  # over the level of P-frames; more than B-frames usually have


class Cadence:
    def __init__(self) -> None:
        self._looked_at = -math.inf
        self._after_keyframe = False
        self._calm_at: Frame | None = None
        self._calm_qp = math.inf

    def is_due(self, frame: Frame) -> bool:
        is_keyframe = frame.pict_type == "I"
        opens_group, self._after_keyframe = is_keyframe and not self._after_keyframe, is_keyframe
        if self._calm_at and self._stirs(frame, self._calm_at):
            self._calm_at = None
        if opens_group or frame.t - self._looked_at >= (CALM_SECONDS if self._calm_at else WATCHFUL_SECONDS):
            self._looked_at, self._calm_at = frame.t, None
            return True
        return False

    def relax(self, frame: Frame, qp: float | None) -> None:
        """The look at this frame showed a fixed camera with nothing amiss."""
        self._calm_at, self._calm_qp = frame, math.inf if qp is None else qp

    def _stirs(self, frame: Frame, calm: Frame) -> bool:
        if not (frame.haar and calm.haar) or abs(frame.haar / calm.haar - 1) > SCORE_CHANGE:
            return True
        return (frame.qp or 0) > self._calm_qp + QP_RISE
