"""What a live stream gives up to stay current: first analysis, then decoding.

A long queue is no sign of overload, as video comes in bursts. The sign is debt: the wall time spent
beyond the stream time covered, since the stream last had to wait for a packet.
"""

import math
import time
from collections.abc import Callable

from blurwatch.sources.contract import Queued

_SHED_AT = 2.0  # seconds of debt
_JUMP_AT = 4.0
_CATCH_UP = 0.9  # once behind, a second of video gets this much wall time until the queue is empty
_LONGEST_UNANALYSED = 0.5  # seconds of decoded video without an analysed frame


class Shedder:
    """Decides which frames of a live stream to leave unanalysed or undecoded."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.shed = 0  # frames given up
        self.jumps = 0  # times that it skipped to a keyframe
        self._clock = clock
        self._last: tuple[float, float] | None = None  # wall and stream time
        self._debt = 0.0
        self._behind = False
        self._jumping = False
        self._analysed = -math.inf

    def decodes(self, packet: Queued) -> bool:
        """Whether to decode a live packet; ask once for each. After a no, the next yes is a keyframe."""
        self._account(packet)
        if self._jumping:
            self._jumping = not packet.key or (packet.key_follows and self._debt > _SHED_AT)
        elif self._debt > _JUMP_AT and (packet.key_follows or (packet.full and not packet.key)):
            # The next keyframe may be minutes away, so decoding goes on until it is here or room runs out.
            self._jumping = True
            self.jumps += 1
        self.shed += self._jumping
        return not self._jumping

    def analyses(self, t: float) -> bool:
        if self._debt > _SHED_AT and t - self._analysed < _LONGEST_UNANALYSED:
            self.shed += 1
            return False
        self._analysed = t
        return True

    def _account(self, packet: Queued) -> None:
        now = self._clock()
        if self._last is None or packet.awaited:
            self._debt, self._behind = 0.0, False
        else:
            earned = (packet.t - self._last[1]) * (_CATCH_UP if self._behind else 1)
            self._debt = max(0.0, self._debt + now - self._last[0] - earned)
            if not packet.paced:
                self._debt = min(self._debt, _SHED_AT)
            self._behind = self._debt > _SHED_AT or (self._behind and self._debt > 0)
        self._last = now, packet.t
