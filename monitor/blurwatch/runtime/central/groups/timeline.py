"""What is known of one member of a group, on its own stream time."""

from collections import deque
from statistics import median

from blurwatch.records import Alert, Record, Stats, Summary
from blurwatch.records.groups import Member, Timing
from blurwatch.records.status import Connection, Failure, Opened

_LIVE_SECONDS = 300
_RECORDED_SECONDS = 7200  # a small rung is read much faster than a large one
_ARRIVALS = 30  # seconds over which the earliest arrival is taken, as HLS comes a segment at a time


class Timeline:
    def __init__(self, member: Member) -> None:
        self.member = member
        self.seconds: deque[Stats] = deque(maxlen=_LIVE_SECONDS)
        self.t = 0.0  # how far it has been judged
        self.pixels = 0
        self.is_live = True
        self.is_lost = self.has_ended = False
        self.connections = 0
        self.stamp_origin: float | None = None  # what each clock of the source reads at stream time 0
        self.date_origin: float | None = None
        self._arrivals: deque[float] = deque(maxlen=_ARRIVALS)

    @property
    def arrival_origin(self) -> float | None:
        """The monotonic time at which stream time 0 would have arrived."""
        return min(self._arrivals, default=None)

    @property
    def is_down(self) -> bool:
        return self.is_lost or self.has_ended or not self.pixels

    def note(self, record: Record, now: float) -> None:
        match record:
            case Stats():
                self.seconds.append(record)
                self.t = record.t
                self._arrivals.append(now - record.t)
            case Alert() if not self._arrivals:
                self._arrivals.append(now - record.t)
            case Timing():
                self.stamp_origin = None if record.stamp is None else record.stamp - record.t
                self.date_origin = None if record.date is None else record.date - record.t
            case Opened():
                self.pixels, self.is_live, self.has_ended = record.width * record.height, record.live, False
                if not record.live:
                    self.seconds, self.t = deque(maxlen=_RECORDED_SECONDS), 0.0
            case Connection():
                self.is_lost = not record.up
                if record.up:  # it may have joined at another distance from the live edge
                    self.connections += 1
                    self.seconds.clear()
                    self._arrivals.clear()
            case Failure() | Summary():
                self.has_ended = True

    def between(self, start: float, end: float) -> list[Stats]:
        return [second for second in self.seconds if start < second.t <= end]

    def level(self, measure: str, start: float, end: float) -> float | None:
        """The median of a measure over these seconds."""
        values = [getattr(second, measure) for second in self.between(start, end)]
        known: list[float] = [value for value in values if value is not None]
        return median(known) if known else None
