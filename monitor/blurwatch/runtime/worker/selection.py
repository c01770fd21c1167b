"""Which of a stream's frames are analysed."""

import math

from blurwatch.runtime.worker.shedding import Shedder
from blurwatch.sources.contract import Queued

_ROUNDING = 0.001  # seconds; some containers keep timestamps in milliseconds


class Selection:
    """Selects every frame, or `fps` a second of stream time; and fewer while a live stream is behind."""

    def __init__(self, fps: float | None, until: float = math.inf) -> None:
        self.shedder = Shedder()
        self.until = until  # the first frame from this time on is wanted, as it ends the reading
        self._fps = fps
        self._slot = -1.0
        self._after_intra = True

    def decodes(self, packet: Queued) -> bool:
        return self.shedder.decodes(packet)

    def wants(self, t: float, pict_type: str | None) -> bool:
        intra = pict_type == "I"
        refreshes, self._after_intra = intra and not self._after_intra, intra
        if self._fps is not None and t < self.until:
            slot = (t + _ROUNDING) * self._fps // 1
            if slot <= self._slot and not refreshes:
                return False
            self._slot = slot
        return self.shedder.analyses(t)
