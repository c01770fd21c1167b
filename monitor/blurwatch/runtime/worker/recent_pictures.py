"""The few pictures that a stream keeps, to show how it looked before a fault."""

from collections import deque

from blurwatch.records.picture import Picture

# Two pictures are kept at each spacing, in seconds, so one predates even a fault that crept up for minutes.
_SPACINGS = (1.0, 20.0, 600.0)
_MARGIN = 0.5  # seconds; an onset is an estimate, and a fault's first frames can pass for normal


class RecentPictures:
    def __init__(self) -> None:
        self._by_spacing: dict[float, deque[Picture]] = {spacing: deque(maxlen=2) for spacing in _SPACINGS}

    def offer(self, normal: Picture) -> None:
        for spacing, kept in self._by_spacing.items():
            if not kept or normal.t - kept[-1].t >= spacing:
                kept.append(normal)

    def before(self, t: float) -> Picture | None:
        earlier = [picture for kept in self._by_spacing.values() for picture in kept if picture.t < t]
        clear = [picture for picture in earlier if picture.t <= t - _MARGIN]
        return max(clear or earlier, key=lambda picture: picture.t, default=None)
