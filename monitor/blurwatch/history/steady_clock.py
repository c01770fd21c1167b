"""The time by which old rows are deleted."""

import time

_DRIFT = 60.0  # seconds ahead that are taken at once
DOUBTED_FOR = 86400.0


class SteadyClock:
    """Gives Unix time, but follows a step forward only once it has held for a day.

    A time server that is wrong for a minute would otherwise make the whole history look old.
    """

    def __init__(self) -> None:
        self._agreed_at = time.monotonic()
        self._offset = time.time() - self._agreed_at

    def now(self) -> float:
        elapsed = time.monotonic()
        offset = time.time() - elapsed
        if offset - self._offset <= _DRIFT or elapsed - self._agreed_at >= DOUBTED_FOR:
            self._offset, self._agreed_at = offset, elapsed
        return elapsed + self._offset
