"""Adds the perceptual metrics to a stream's records, at a low rate.

A recording is measured in step, so that it always gives the same records. A live stream hands a picture to
a side thread if one is free, and otherwise tries again with the next: nothing waits, and nothing queues.
"""

import statistics
import threading
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, wait
from dataclasses import dataclass, replace

from blurwatch.records import Alert, Change, Frame, Record, Stats, Summary
from blurwatch.records.picture import Picture
from blurwatch.records.published import BASELINE_KINDS
from blurwatch.records.status import Notice
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.runtime.worker.perceptual_meter import PerceptualMeter, Schedule, Scores, upright
from blurwatch.runtime.worker.record_queue import RecordQueue

_NORMAL_READINGS = 30
_ALERT_TIMEOUT = 0.5  # seconds; after it, a live alert goes out without its current values

# One lock for the process, so that the regular readings of all its streams take one core at most.
_side_thread = threading.Lock()


@dataclass(frozen=True, slots=True)
class _Reading:
    t: float
    healthy: bool  # no alert was open
    scores: Future[Scores]


class PerceptualMetrics:
    """Takes one stream's perceptual readings, and adds them to its records.

    Not thread-safe: side threads touch only their own future.
    """

    def __init__(self, spec: StreamSpec, queue: RecordQueue, open_alerts: Iterable[Alert]) -> None:
        self._name, self._queue = spec.name, queue
        self._meter = PerceptualMeter(spec.perceptual, spec.model)
        self._meter.warm_up()
        self._schedule = Schedule(spec.perceptual_interval)
        self._open = {alert.id for alert in open_alerts}
        self._nothing: Scores = dict.fromkeys(spec.perceptual)
        self._fresh = self._held = self._nothing
        self._picture: Picture | None = None
        self._pending: _Reading | None = None
        self._for_alert: Future[Scores] | None = None
        self._normals: deque[tuple[float, Scores]] = deque(maxlen=_NORMAL_READINGS)
        self._sums = dict.fromkeys(spec.perceptual, 0.0)
        self._counts = dict.fromkeys(spec.perceptual, 0)
        self._has_failed = False

    def feed(self, picture: Picture) -> None:
        """Measures the picture if a reading is due. Call it before sending the picture's records."""
        self._picture, self._fresh = picture, self._nothing
        is_due = self._pending is None and not picture.damaged and self._schedule.is_due(picture.t)
        if is_due and (scores := self._read_if_free(picture)):
            self._schedule.serve(picture.t)
            self._pending = _Reading(picture.t, not self._open, scores)
        if self._pending and self._pending.scores.done():
            self._take(self._pending)
            self._pending = None

    def interrupt(self) -> None:
        """Drops the current readings, which say nothing of what follows an outage."""
        self._picture, self._pending, self._held = None, None, self._nothing

    def relearn(self) -> None:
        self._normals.clear()

    def summary(self, summary: Summary) -> Summary:
        means = {name: self._sums[name] / count if count else None for name, count in self._counts.items()}
        return replace(summary, perceptual=means)

    def send(self, record: Record) -> None:
        """Passes a record on to the queue, with the readings that belong in it."""
        match record:
            case Frame():
                self._queue.put(replace(record, perceptual=self._fresh))
            case Stats():
                self._queue.put(replace(record, perceptual=self._held))
            case Alert():
                self._send_alert(record)
            case _:
                self._queue.put(record)

    def _send_alert(self, alert: Alert) -> None:
        """Sends an alert. One judged against the baseline gets a reading of the picture that decided it."""
        if alert.state == "firing":
            self._open.add(alert.id)
            while self._normals and self._normals[-1][0] >= alert.start:  # taken during the fault
                self._normals.pop()
            self._pending = self._pending and replace(self._pending, healthy=False)
        else:
            self._open.discard(alert.id)
        if alert.kind not in BASELINE_KINDS:
            self._queue.put(alert)
            return
        normal, reading = self._normal(), None
        if self._picture and (self._for_alert is None or self._for_alert.done()):
            reading = self._for_alert = self._read(self._picture, lambda: None)

        def with_evidence() -> Alert:
            current = self._nothing
            if reading and wait([reading], _ALERT_TIMEOUT).done and not reading.exception():
                current = reading.result()
            changes = {name: Change(normal[name], current[name]) for name in normal}
            return replace(alert, evidence={**alert.evidence, **changes})

        self._queue.put_slow(with_evidence)

    def _normal(self) -> Scores:
        known = {
            name: [value for _, scores in self._normals if (value := scores[name]) is not None]
            for name in self._nothing
        }
        return {name: statistics.median(values) if values else None for name, values in known.items()}

    def _read_if_free(self, picture: Picture) -> Future[Scores] | None:
        if not self._queue.live:
            return self._read(picture, lambda: None)
        return self._read(picture, _side_thread.release) if _side_thread.acquire(blocking=False) else None

    def _read(self, picture: Picture, afterwards: Callable[[], None]) -> Future[Scores]:
        scores: Future[Scores] = Future()

        def work() -> None:
            try:
                scores.set_result(self._meter.read(upright(picture)))
            except Exception as error:  # an optional metric must not end the stream
                scores.set_exception(error)
            finally:
                afterwards()

        if self._queue.live:
            threading.Thread(target=work, name="perceptual", daemon=True).start()
        else:
            work()
        return scores

    def _take(self, reading: _Reading) -> None:
        if error := reading.scores.exception():
            if not self._has_failed:
                problem = f"a perceptual metric failed, and is left empty: {type(error).__name__}: {error}"
                self._queue.put(Notice(f"{self._name}: {problem}"))
            self._has_failed, self._held = True, self._nothing
            return
        self._fresh = self._held = reading.scores.result()
        if reading.healthy:
            self._normals.append((reading.t, self._held))
        for name, value in self._held.items():
            if value is not None:
                self._sums[name] += value
                self._counts[name] += 1
