"""Gathers the monitor's own troubles, for the dashboard, Prometheus, the health check and the heartbeat."""

import threading
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from blurwatch.outputs import Resilient
from blurwatch.records import Record, Stats, Summary
from blurwatch.records.checkpoints import Roster
from blurwatch.records.status import Connection, Failure
from blurwatch.records.troubles import Trouble

STALLED_AFTER = 30.0  # seconds
# A stream is stuck once it has been learning for both. Keyframes alone may give few readings a minute.
STUCK_SECONDS, STUCK_READINGS = 60.0, 30


def stall(last_turn: float, last_delivery: float) -> str | None:
    """Says what has stalled, given the monotonic times of the main loop's and an output's latest pass."""
    for part, moment in (("the main loop", last_turn), ("record delivery", last_delivery)):
        if (silence := time.monotonic() - moment) > STALLED_AFTER:
            return f"{part} has stalled for {silence:.0f} s"
    return None


@dataclass(slots=True)
class _Stream:
    up: bool = True  # a stream's last second follows the news that it is down
    is_analysed: bool = False
    learning_since: float = 0.0  # stream time
    readings: int = 0  # since then; 0 unless it is learning
    is_stuck: bool = False


class Troubles(Resilient):
    """Finds the streams that are stuck learning, and lists them with the troubles of its `sources`.

    Any thread may read it.
    """

    name = "the list of troubles"
    accepts = (Connection, Failure, Roster, Stats, Summary, Trouble)

    def __init__(self) -> None:
        super().__init__()
        self.sources: list[Callable[[], Iterable[Trouble]]] = []
        self.last_write = time.monotonic()
        self._streams: dict[str, _Stream] = {}
        self._lasting: list[Trouble] = []  # sent as records, and over only at a restart
        self._lock = threading.Lock()

    def write(self, records: Sequence[Record]) -> None:
        with self._lock:
            for record in records:
                if isinstance(record, Roster):
                    self._streams = {name: self._streams.get(name) or _Stream() for name in record.streams}
                elif isinstance(record, Trouble):
                    self._lasting.append(record)
                elif stream := self._streams.get(getattr(record, "stream", "")):
                    self._take(stream, record)
        self.last_write = time.monotonic()

    def close(self) -> None:
        """Does nothing, as the server may go on reading."""

    def present(self) -> list[Trouble]:
        """Returns the troubles of this moment, the serious ones first."""
        with self._lock:
            own = [_stuck(name) for name, each in self._streams.items() if each.is_stuck and each.is_analysed]
            own += self._lasting
        found = [trouble for source in self.sources for trouble in source()] + own
        return sorted(found, key=lambda trouble: not trouble.serious)

    def obstacle(self, last_turn: float) -> str | None:
        """Says why the monitor cannot be counted on to raise an alert, or gives None if it can."""
        with self._lock:
            sees = any(each.is_analysed and not each.readings for each in self._streams.values())
        serious = next((trouble.message for trouble in self.present() if trouble.serious), None)
        return stall(last_turn, self.last_write) or serious or (None if sees else "no stream is being judged")

    def _take(self, stream: _Stream, record: Record) -> None:
        match record:
            case Connection():
                stream.up, stream.is_analysed = record.up, False
            case Failure() | Summary():
                stream.is_analysed = False
            case Stats(health="learning"):
                stream.is_analysed = stream.up
                if not stream.readings or record.t < stream.learning_since:
                    stream.learning_since = record.t
                stream.readings += 1
                is_long = record.t - stream.learning_since >= STUCK_SECONDS
                if is_long and stream.readings >= STUCK_READINGS and not stream.is_stuck:
                    stream.is_stuck = True
                    self.report(_stuck(record.stream).message)
            case Stats():
                stream.is_analysed, stream.readings, stream.is_stuck = stream.up, 0, False


def _stuck(name: str) -> Trouble:
    return Trouble(
        "learning",
        name,
        f"{name}: still learning after a minute, so blur would go unnoticed; "
        "check that its masks and region leave a part of the picture with detail in it",
    )
