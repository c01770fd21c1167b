"""Tells whether a sender, such as a pipe's writer, runs in real time or is playing a recording."""

from collections import deque
from itertools import pairwise

_WINDOW = 3.0  # seconds
_SLOWEST, _FASTEST = 0.9, 1.05  # seconds of video a second
_SURELY_RECORDED = 1.5
_SAMPLE_GAP, _SAMPLES = 0.1, 600
_DRIFT = 0.2  # of the time, by which a live stream may gain or lose on the clock
_JITTER = 0.3  # seconds
_LONGEST_BACKLOG = 4.0  # seconds of video that a live server may send at once, to a client that joins


class Pace:
    """A sender runs in real time if, while nothing holds it up, it sends a second of video a second."""

    def __init__(self) -> None:
        self.real_time = False
        self._since: tuple[float, float] | None = None  # wall and stream time
        self.is_timed = True  # its stream time comes from timestamps, not from a guessed frame rate
        self._samples: deque[tuple[float, float]] = deque(maxlen=_SAMPLES)
        self._latest = 0.0, 0.0
        self._was_held_up = False

    def note(self, now: float, t: float, *, held_up: bool) -> None:
        self._latest = now, t
        self._was_held_up |= held_up
        if not self._samples or now - self._samples[-1][0] >= _SAMPLE_GAP:
            self._samples.append(self._latest)
        if held_up:
            self._since = None
        elif self._since is None:
            self._since = now, t
        elif now - self._since[0] >= _WINDOW:
            speed = (t - self._since[1]) / (now - self._since[0])
            self.real_time = speed < _SURELY_RECORDED if self.real_time else _SLOWEST <= speed <= _FASTEST
            self._since = now, t

    def was_recording(self, answered_at: float, *, is_complete: bool) -> bool:
        """Whether a sender that has ended was playing a recording. `is_complete`: it ended without an error.

        It goes by the later half of the connection, as a live server may begin with a backlog.
        """
        if not self._samples or self._was_held_up:
            return self._was_held_up and not self.real_time
        began, (now, t) = self._samples[0][0], self._latest
        middle = sum(wall <= (began + now) / 2 for wall, _ in self._samples) - 1
        later = [*list(self._samples)[middle:], self._latest]
        wall, video = now - later[0][0], t - later[0][1]
        burst = max(
            after[0] - before[0] for before, after in pairwise(later)
        )  # video may come a GOP at a time
        slack = _DRIFT * wall + burst + _JITTER
        if video > wall + slack:
            lead = t - (now - answered_at)  # the first packets come together, as probing holds them back
            return lead > (_JITTER if is_complete else _LONGEST_BACKLOG)
        return is_complete and self.is_timed and video < wall - slack
