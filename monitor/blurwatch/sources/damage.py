"""Which pictures can be trusted after data was lost."""

from collections import deque


class Damage:
    """Tracks which pictures a fault reaches, by the packets' serial numbers: faults spread in that order."""

    def __init__(self, heals_after: int) -> None:
        self._heals_after = heals_after  # packets; for streams that seldom or never send a keyframe
        self._faults: deque[int] = deque(maxlen=64)
        self._refresh_began = 0

    def fault(self, serial: int) -> None:
        self._faults.append(serial)

    def reaches(self, serial: int, *, keyframe: bool, begins_refresh: bool) -> bool:
        """Whether a fault shows in this picture. Ask once for each picture, in display order."""
        if not self._faults and not begins_refresh:
            return False
        healed_before = serial if keyframe else serial - self._heals_after
        if begins_refresh:
            # The previous wave of intra blocks has now swept the whole picture.
            healed_before = max(healed_before, self._refresh_began)
            self._refresh_began = serial
        self._faults = deque((fault for fault in self._faults if fault >= healed_before), self._faults.maxlen)
        return any(fault <= serial for fault in self._faults)
