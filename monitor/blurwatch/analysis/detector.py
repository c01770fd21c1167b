"""Decides a stream's alerts from the fine detail that its tiles have lost."""

from typing import Any

import numpy as np

from blurwatch.analysis.settings import Settings
from blurwatch.records import Alert, Cause, Frame, Health
from blurwatch.records.picture import Picture


class Detector:
    def __init__(self, stream: str, settings: Settings) -> None:
        self._stream, self._settings = stream, settings
        self._baseline: Any = None
        self._qp = 0.0
        self._since: float | None = None
        self._open: Alert | None = None
        self.health: Health = "learning"
        self.softness: float | None = None

    def feed(self, picture: Picture, frame: Frame, tiles: Any) -> list[Alert]:
        fine, qp, t = np.log(tiles.energy[0] + 2000), frame.qp or 0.0, frame.t
        if self._baseline is None or self._baseline.shape != fine.shape:
            self._baseline, self._qp = fine, qp
        loss = float((self._baseline - fine).mean())
        self.softness = float(np.exp(loss / 2))
        soft = loss > 0.4 / self._settings.sensitivity
        if not soft and not self._open:
            self._baseline = self._baseline + 0.05 * (fine - self._baseline)
            self._qp += 0.05 * (qp - self._qp)
        self.health = "blur" if self._open else "ok"
        if soft == bool(self._open):
            self._since = None
            return []
        self._since = t if self._since is None else self._since
        if t - self._since < self._settings.min_duration:
            return []
        if self._open:
            was, self._open = self._open, None
            text = f"{self._stream}: sharp again"
            return [Alert(was.stream, was.id, "blur", "resolved", was.cause, was.start, t, text, time=frame.time)]
        cause: Cause = "compression" if qp > self._qp + 6 else "source"
        text = f"{self._stream}: blur from {cause}, QP {self._qp:.0f} → {qp:.0f}"
        name = f"{self._stream}-{frame.index}"
        self._open = Alert(self._stream, name, "blur", "firing", cause, self._since, t, text, time=frame.time)
        return [self._open]
