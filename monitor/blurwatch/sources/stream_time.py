"""Stream time that starts at 0 and never goes backwards, whatever the timestamps do."""

_JITTER = 1.0  # a step back shorter than this, in seconds, is disorder rather than a new timeline
_USUAL_FPS = 25.0


class Clock:
    """Follows the timestamps while they are believable, and counts frames while they are not."""

    def __init__(self, fps: float | None, longest_gap: float) -> None:
        self._step = 1 / (fps or _USUAL_FPS)
        self._learns_step = fps is None
        self._longest_gap = longest_gap
        self._t: float | None = None
        self._stamp: float | None = None
        self._origin: float | None = None  # the timestamp of t = 0
        self._gap = 0.0
        self._next_step: float | None = None

    def restart(self, fps: float | None, gap: float = 0.0) -> None:
        """Takes the next timestamp as the start of a new timeline, `gap` seconds after the old one ends."""
        self._gap += gap
        self._origin, self._learns_step, self._next_step = None, fps is None, 1 / fps if fps else None

    def tick(self, stamp: float | None, frames: int = 1) -> float:
        """The time of the picture stamped `stamp` seconds, `frames` frames after the last one."""
        last = self._t or 0.0
        t = expected = 0.0 if self._t is None else last + frames * self._step + self._gap
        self._step, self._next_step, self._gap = self._next_step or self._step, None, 0.0
        if stamp is not None:
            if self._origin is None or not (
                last - _JITTER < stamp - self._origin < expected + self._longest_gap
            ):
                self._origin = stamp - expected
            elif stamp != self._stamp:
                t = max(last, stamp - self._origin)
                if self._learns_step and t > last:
                    self._step += ((t - last) / frames - self._step) / 8
            self._stamp = stamp
        self._t = t
        return round(t, 6)
