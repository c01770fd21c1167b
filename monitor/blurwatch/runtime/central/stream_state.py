"""The central process's state of one stream. It outlives every worker, so it announces the outages."""

import threading
import time
import uuid
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from blurwatch.records import Alert, Frame, Record, Stats, Summary
from blurwatch.records.checkpoints import Checkpoint, Snapshots
from blurwatch.records.clock import duration, length
from blurwatch.records.status import Connection, Failure, Notice, Opened, Waiting
from blurwatch.runtime.central.quality_gate import QualityGate
from blurwatch.runtime.central.replay import Replay
from blurwatch.runtime.common.protocol import Emit, Ended, Flowing, Lost, Position, Resume, Trying
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.runtime.common.throttle import Throttle


@dataclass(slots=True)
class _Outage:
    since: float  # monotonic
    latest: Lost  # has the present reason
    first: Lost  # has the last picture
    alert: Alert | None = None


class StreamState:
    """Passes on a stream's records, and keeps from them what another worker needs to resume it."""

    def __init__(self, spec: StreamSpec, emit: Emit, baseline: bytes | None, *, snapshots: bool) -> None:
        self.spec = spec
        self.ended = False  # its worker has sent `Ended`
        self.replay: Replay | None = None  # for a recording, once it has opened
        self._emit, self._snapshots = emit, snapshots
        self._lock = threading.Lock()
        self._baseline = baseline
        self._open: dict[str, Alert] = {}
        self._position = Position(
            spec.name, Summary(spec.name, 0, 0, 0, perceptual=dict.fromkeys(spec.perceptual)), 0
        )
        self._frames_since = 0  # frames since the last `Position`
        self._t = 0.0  # the latest stream time in any record
        self._t_at = time.monotonic()  # the monotonic time at which `_t` was reached
        self._began: float | None = None
        self._outage: _Outage | None = None
        self._up: bool | None = None
        self._connections = self._losses = self._fired = 0
        self._failed = self._waiting = False
        self._loss_notices = Throttle()
        self._quality_gate = QualityGate()

    @property
    def has_seen(self) -> bool:
        return self._position.next_index > 0

    @property
    def baseline(self) -> bytes | None:
        return self._baseline

    @property
    def is_recording(self) -> bool:
        return self.replay is not None

    @property
    def is_waiting(self) -> bool:
        return self._waiting

    def receive(self, record: Record, can_wait: bool) -> None:
        with self._lock:
            if self._waiting and isinstance(record, Opened | Lost | Ended):
                self._emit(self._note(Waiting(self.spec.name, False)), False)
            if self.replay and not self.replay.is_new(record):
                return
            match record:
                case Position():
                    self._position, self._frames_since = record, 0
                    self._advance(record.so_far.duration)
                case Trying():
                    self._began = self._began or time.monotonic()
                case Flowing():
                    self._regain(record.t)
                case Lost():
                    self._lose(record)
                case Ended():
                    self.ended = True
                case _:
                    self._emit(self._note(record), can_wait)
                    self._check_quality(record)

    def inherit(self, alert: Alert) -> None:
        """Announces again an alert that an earlier run left open. An outage lasts until the first picture."""
        if alert.kind != "stream_down":
            self.receive(alert, False)
            return
        lost = Lost(alert.stream, "it was down when the last run ended", -alert.start)
        self._outage = _Outage(time.monotonic() + alert.start, lost, lost, alert)
        self._fired += 1
        self._emit(alert, False)

    def tick(self) -> None:
        if self._outage is not None and not self.is_recording:  # a recording may wait with the lock held
            with self._lock:
                self._announce_if_due()

    def lose_worker(self, reason: str) -> None:
        if self.replay:
            with self._lock:
                self.replay.rewind()
            self._emit(Notice(f"{self.spec.name}: {reason}; reading it again up to where it was"), False)
        else:
            self.receive(Lost(self.spec.name, reason, time.monotonic() - self._t_at), False)

    def resume(self, *, retry_first: bool) -> Resume:
        now, self.ended, self._failed = time.monotonic(), False, False
        if self.replay:
            self.replay.is_due = False
            return Resume(self.replay.baseline)
        position = replace(self._position, so_far=self._so_far()) if self.has_seen else None
        spent = now - (self._began or now)
        alerts = tuple(self._open.values())
        return Resume(self._baseline, alerts, position, self._t, now - self._t_at, spent, retry_first)

    def forget(self, reason: str) -> None:
        """Drops the baseline and resolves what is open, as neither will ever be judged again."""
        with self._lock:
            self._baseline = None
            for alert in self._open.values():
                self._resolve(alert, reason)
            self._open.clear()
            if self._outage is not None and self._outage.alert is not None:
                self._resolve(self._outage.alert, reason)
            self._outage = None

    def summarise(self) -> None:
        self._outage = None
        if self.has_seen:
            self._check_quality(self._so_far())
            self._emit(self._so_far(), False)
        elif not self._failed:  # a stream that never connected went unread as a whole
            self._emit(replace(self._so_far(), unread=int(self._losses > 0)), False)

    def _check_quality(self, record: Record) -> None:
        if notice := self._quality_gate.note(record, self.spec.settings.min_quality):
            self._emit(notice, False)

    def _so_far(self) -> Summary:
        so_far = self._position.so_far
        duration = self._t if self._frames_since else so_far.duration
        return replace(
            so_far, frames=so_far.frames + self._frames_since, duration=duration, alerts=self._fired
        )

    def _note(self, record: Record) -> Record:
        if isinstance(record, Frame | Stats | Alert):
            if record.t < self._t:  # it was on its way while the outage was announced
                record = replace(record, t=self._t)
            self._advance(record.t)
        match record:
            case Frame():
                self._frames_since += 1
                self._position = Position(record.stream, self._position.so_far, record.index + 1)
            case Alert(state="firing"):
                self._open[record.id] = record
                self._fired += 1
            case Alert():
                self._open.pop(record.id, None)
            case Checkpoint():
                self._baseline = record.baseline
            case Opened(live=False):
                self.replay = Replay(self._baseline)
                if self._outage is not None:  # its server was away at first
                    self._regain(0.0)
            case Waiting():
                self._waiting = record.waiting
            case Failure():
                self._failed = True
                if self._up:
                    self._set_up(False)
        return record

    def _advance(self, t: float) -> None:
        if t > self._t:
            self._t, self._t_at = t, time.monotonic()

    def _set_up(self, up: bool) -> None:
        if up != self._up:
            self._up = up
            self._connections += up
            self._emit(Connection(self.spec.name, up, max(0, self._connections - 1)), False)

    def _lose(self, lost: Lost) -> None:
        is_news = self._outage is None or lost.reason != self._outage.latest.reason
        self._outage = self._outage or _Outage(time.monotonic() - lost.idle, lost, lost)
        self._outage.latest = lost
        self._losses += is_news
        self._set_up(False)
        if self._loss_notices.is_due(self._losses):
            self._emit(Notice(f"{lost.stream}: {lost.reason}; reconnecting"), False)
        self._announce_if_due()

    def _announce_if_due(self) -> None:
        outage, name = self._outage, self.spec.name
        if outage is None or outage.alert or (idle := time.monotonic() - outage.since) < self.spec.down_after:
            return
        start = self._t
        if self.has_seen:  # stream time begins only with the first picture
            self._advance(round(start + idle, 6))
        outage.alert = Alert(
            name,
            uuid.uuid4().hex[:12],
            "stream_down",
            "firing",
            "unknown",
            start,
            self._t,
            f"{name}: stream down, {outage.latest.reason}",
            "critical",
            time=datetime.now(UTC),
        )
        self._fired += 1
        if self._snapshots:
            first = outage.first
            self._emit(Snapshots(name, outage.alert.id, first.last_seen, None, None, first.rotation), False)
        self._emit(outage.alert, False)

    def _regain(self, t: float) -> None:
        outage, self._outage = self._outage, None
        self._advance(t)
        self._t_at = time.monotonic()
        self._set_up(True)
        if outage is not None and outage.alert is not None:
            self._resolve(outage.alert)

    def _resolve(self, alert: Alert, reason: str | None = None) -> None:
        """Without a reason, it is an outage that has ended."""
        now = alert.time and datetime.now(UTC)
        words = reason or f"stream back after {duration(length(alert, self._t, now))}"
        message = f"{alert.stream}: {words}"
        self._emit(replace(alert, state="resolved", t=self._t, message=message, time=now), False)
