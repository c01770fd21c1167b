"""Which of a stream's frames are analysed."""

import math
from collections.abc import Callable

from blurwatch.runtime.worker.shedding import Shedder
from blurwatch.sources.contract import Queued, Verdict

_ROUNDING = 0.001  # seconds; some containers keep timestamps in milliseconds


class Selection:
    """Selects every frame, or `fps` a second of stream time; and fewer while a live stream is behind."""

    def __init__(
        self, fps: float | None, until: float = math.inf, verdict: Callable[[], Verdict] | None = None
    ) -> None:
        """Give `verdict` for adaptive decoding, which also needs the frame after each keyframe."""
        self._verdict = verdict
        self._after_refresh = False
        self.shedder = Shedder()
        self.until = until  # the first frame from this time on is wanted, as it ends the reading
        self._fps = fps
        self._slot = -1.0
        self._after_intra = True

    def verdict(self) -> Verdict:
        return self._verdict() if self._verdict else Verdict.UNSURE

    def decodes(self, packet: Queued) -> bool:
        return self.shedder.decodes(packet)

    def wants(self, t: float, pict_type: str | None) -> bool:
        intra = pict_type == "I"
        refreshes, self._after_intra = intra and not self._after_intra, intra
        follows, self._after_refresh = self._after_refresh, refreshes and self._verdict is not None
        if self._fps is not None and t < self.until:
            slot = (t + _ROUNDING) * self._fps // 1
            if slot <= self._slot and not (refreshes or follows):
                return False
            self._slot = slot
        return self.shedder.analyses(t)
