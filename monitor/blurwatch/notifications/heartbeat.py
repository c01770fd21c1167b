"""Fetches an address at intervals while the monitor works, so that its keeper notices when it stops."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from blurwatch.notifications.attempt import DeliveryError
from blurwatch.notifications.target import check_http_url
from blurwatch.records.troubles import Trouble

_TICK = 0.25
_TIMEOUT = 10.0
_RETRY = 10.0  # seconds, unless the interval is shorter


@dataclass(frozen=True, slots=True)
class HeartbeatOptions:
    url: str = field(repr=False)
    interval: float = 60.0

    def __post_init__(self) -> None:
        if not self.url.lower().startswith(("http://", "https://")) or not self.url.isprintable():
            raise ValueError("url must be one line that starts with http:// or https://")
        check_http_url(self.url)
        if not 1 <= self.interval <= 86400:
            raise ValueError(f"interval must be from 1 to 86400 seconds, not {self.interval}")


class Heartbeat:
    """Sends the heartbeat. `obstacle` says why the monitor is not working, or gives None if it is."""

    def __init__(self, obstacle: Callable[[], str | None], report: Callable[[str], None]) -> None:
        self._obstacle, self._report = obstacle, report
        self._options: HeartbeatOptions | None = None
        self._due = -math.inf
        self._trouble: Trouble | None = None
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._run, name="heartbeat", daemon=True)

    def configure(self, options: HeartbeatOptions | None) -> None:
        """Starts, changes or, with None, stops the heartbeat."""
        if options != self._options:
            self._options, self._due, self._trouble = options, time.monotonic(), None
        if options and self._thread.ident is None:
            self._thread.start()

    def troubles(self) -> list[Trouble]:
        trouble = self._trouble
        return [trouble] if trouble and self._options else []

    def close(self) -> None:
        self._closed.set()

    def _run(self) -> None:
        while not self._closed.wait(_TICK):
            if (options := self._options) and (late := time.monotonic() - self._due) >= 0:
                if (obstacle := self._obstacle()) is None:
                    self._beat(options)
                elif late > max(options.interval, _RETRY):  # streams take a moment to start
                    self._complain(f"the heartbeat is held back: {obstacle}")

    def _beat(self, options: HeartbeatOptions) -> None:
        from blurwatch.notifications.http_client import fetch

        self._due = time.monotonic() + options.interval
        try:
            fetch(options.url, None, {}, _TIMEOUT)
        except Exception as error:  # any other's text may quote the address
            reason = error if isinstance(error, DeliveryError) else type(error).__name__
            self._due = min(self._due, time.monotonic() + _RETRY)
            self._complain(f"cannot send the heartbeat: {reason}")
        else:
            if self._trouble:
                self._report("the heartbeat is being sent again")
            self._trouble = None

    def _complain(self, words: str) -> None:
        if self._trouble is None:
            self._report(words)
        self._trouble = Trouble("heartbeat", "heartbeat", words)
