"""Tells whether a sender, such as a pipe's writer, runs in real time or is playing a recording."""

_WINDOW = 3.0  # seconds
_SLOWEST, _FASTEST = 0.9, 1.05  # seconds of video a second
_SURELY_RECORDED = 1.5


class Pace:
    """A sender runs in real time if, while nothing holds it up, it sends a second of video a second."""

    def __init__(self) -> None:
        self.real_time = False
        self._since: tuple[float, float] | None = None  # wall and stream time

    def note(self, now: float, t: float, *, held_up: bool) -> None:
        if held_up:
            self._since = None
        elif self._since is None:
            self._since = now, t
        elif now - self._since[0] >= _WINDOW:
            speed = (t - self._since[1]) / (now - self._since[0])
            self.real_time = speed < _SURELY_RECORDED if self.real_time else _SLOWEST <= speed <= _FASTEST
            self._since = now, t
