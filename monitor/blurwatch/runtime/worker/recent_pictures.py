"""The few pictures that a stream keeps, to show how it looked before a fault."""

from collections import deque

from blurwatch.records.picture import Picture

# Two pictures are kept at each spacing, in seconds, so one predates even a fault that crept up for minutes.
_SPACINGS = (1.0, 20.0, 600.0)
_MARGIN = 0.5  # seconds; an onset is an estimate, and a fault's first frames can pass for normal


class RecentPictures:
    def __init__(self) -> None:
        self._shelves: dict[float, deque[Picture]] = {spacing: deque(maxlen=2) for spacing in _SPACINGS}

    def offer(self, normal: Picture) -> None:
        for spacing, shelf in self._shelves.items():
            if not shelf or normal.t - shelf[-1].t >= spacing:
                shelf.append(normal)

    def before(self, t: float) -> Picture | None:
        earlier = [picture for shelf in self._shelves.values() for picture in shelf if picture.t < t]
        clear = [picture for picture in earlier if picture.t <= t - _MARGIN]
        return max(clear or earlier, key=lambda picture: picture.t, default=None)
