"""Keeps the present state of every stream, and gives it in Prometheus's text format."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import get_args

from prometheus_client import CollectorRegistry, Metric, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily

from blurwatch.records import Alert, Record, Stats, Summary
from blurwatch.records.checkpoints import Roster
from blurwatch.records.status import Connection, Failure, Opened, Waiting
from blurwatch.records.troubles import Trouble, TroubleKind

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_GAUGES = {
    "stream_up": "Whether the stream is giving pictures.",
    "stream_waiting": "Whether the stream is waiting for room on a cluster.",
    "stream_silenced": "Whether a silence or quiet hours hold back the stream's notifications.",
    "stream_learning": "Whether the stream is still learning its baseline.",
    "last_frame_timestamp_seconds": "When a second of the stream was last analysed.",
    "reblur_score": "Mean re-blur over the last second; higher is blurrier.",
    "bbd_score": "Mean NR-BBD over the last second; higher is blurrier.",
    "haar_score": "Mean Haar score over the last second; higher is blurrier.",
    "edge_blur_score": "Latest edge blur, a predicted DMOS, if the stream opted in; higher is blurrier.",
    "out_of_focus_score": "Latest out-of-focus score, if the stream opted in; higher is blurrier.",
    "qp": "Mean quantiser over the last second, on the codec's own scale.",
    "quality_score": "Estimated VMAF of the last second against its source, from 0 to 100; higher is better.",
    "softness_ratio": "Edge width over its baseline; 1 is normal.",
    "video_bytes_per_second": "Coded size of the last second of video.",
    "alerts_firing": "Alerts now open.",
}
_COUNTERS = {
    "frames": "Frames analysed.",
    "skipped_frames": "Frames left out by an economy mode or by overload.",
    "undecoded_frames": "Frames that adaptive decoding had no need of.",
    "damaged_frames": "Frames in which the decoder hid missing data.",
    "unread_parts": "Whole segments, files and video tracks that were not read.",
    "reconnections": "Times that the stream has come back.",
    "alerts": "Alerts that have fired.",
}
# These start at 0, because increase() does not see the first step of a new series.
_USUAL_ALERTS = (
    *(("blur", cause) for cause in ("compression", "source", "unknown")),
    ("covered", "source"),
    *((kind, "unknown") for kind in ("stream_down", "frozen", "black", "moved")),
)


@dataclass(slots=True)
class _Stream:
    labels: Mapping[str, str] = field(default_factory=dict)
    selector: str = ""  # the labels and the name, formatted and escaped
    up: bool = False
    waiting: bool = False
    stats: Stats | None = None
    stats_time: float | None = None
    totals: Counter[str] = field(default_factory=Counter)
    last_counts: Counter[str] = field(default_factory=Counter)
    fired: Counter[tuple[str, str]] = field(default_factory=lambda: Counter(dict.fromkeys(_USUAL_ALERTS, 0)))
    open_alerts: dict[str, tuple[str, str]] = field(default_factory=dict)

    def take(self, record: Record) -> None:
        match record:
            case Stats():
                self.stats, self.stats_time = record, time.time()
                self.totals["frames"] += record.frames
                self._count_omissions(record)
            case Opened(live=False):
                self.up = True
            case Connection():
                self.up, self.stats = record.up, self.stats if self.up else None
                self._advance(reconnections=record.reconnections)
            case Alert(state="firing") if record.id not in self.open_alerts:
                self.open_alerts[record.id] = record.kind, record.cause
                self.fired[record.kind, record.cause] += 1
            case Alert(state="resolved"):
                self.open_alerts.pop(record.id, None)
            case Waiting():
                self.waiting = record.waiting
            case Failure():
                self.up = False
            case Summary():
                self.up = False
                self._count_omissions(record)
                self.open_alerts.clear()

    def _count_omissions(self, record: Stats | Summary) -> None:
        self._advance(
            skipped_frames=record.skipped,
            undecoded_frames=record.undecoded,
            damaged_frames=record.damaged,
            unread_parts=record.unread,
        )

    def _advance(self, **counts: int) -> None:
        """Adds the growth of these counts to the totals. A restarted stream counts from 0 again."""
        for name, count in counts.items():
            last, self.last_counts[name] = self.last_counts[name], count
            self.totals[name] += count - last if count >= last else count

    def samples(self) -> Iterator[tuple[str, str, float | None]]:
        """Yields each sample's name, further labels and value."""
        yield "stream_up", "", self.up
        yield "stream_waiting", "", self.waiting
        yield "last_frame_timestamp_seconds", "", self.stats_time
        for name in (
            "frames",
            "skipped_frames",
            "undecoded_frames",
            "damaged_frames",
            "unread_parts",
            "reconnections",
        ):
            yield name, "", self.totals[name]
        firing = list(self.open_alerts.values())
        for (kind, cause), fired in self.fired.items():
            labels = f',kind="{kind}",cause="{cause}"'
            yield "alerts", labels, fired
            yield "alerts_firing", labels, firing.count((kind, cause))
        if self.up and (stats := self.stats):
            yield "stream_learning", "", stats.health == "learning"
            yield "reblur_score", "", stats.reblur
            yield "bbd_score", "", stats.bbd
            yield "haar_score", "", stats.haar
            yield "edge_blur_score", "", stats.edge_blur
            yield "out_of_focus_score", "", stats.out_of_focus
            yield "qp", "", stats.qp
            yield "quality_score", "", stats.quality
            yield "softness_ratio", "", stats.softness
            yield "video_bytes_per_second", "", None if stats.kbps is None else stats.kbps * 125


class Metrics:
    """An output that is also a Prometheus collector. Scrapes come on other threads."""

    name = "the metrics"
    accepts = (Roster, Opened, Connection, Stats, Alert, Failure, Summary, Waiting)

    def __init__(
        self,
        version: str,
        deliveries: Callable[[], Mapping[str, Mapping[str, int]]],
        reload_succeeded: Callable[[], bool],
        troubles: Callable[[], Sequence[Trouble]] = tuple,
        is_silenced: Callable[[str, Mapping[str, str]], bool] = lambda stream, labels: False,
    ) -> None:
        """`deliveries` gives each notification target's count of `pending`, and of each outcome."""
        self.last_write = time.monotonic()
        self._version = version
        self._deliveries = deliveries
        self._reload_succeeded = reload_succeeded
        self._troubles = troubles
        self._is_silenced = is_silenced
        self._streams: dict[str, _Stream] = {}
        self._lock = threading.Lock()
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)

    def write(self, records: Sequence[Record]) -> None:
        with self._lock:
            for record in records:
                if isinstance(record, Roster):
                    self._set_streams(record)
                elif stream := self._streams.get(getattr(record, "stream", "")):  # unless it was removed
                    stream.take(record)
        self.last_write = time.monotonic()

    def close(self) -> None:
        """Does nothing, so that the last state stays readable."""

    def exposition(self) -> bytes:
        return "".join(self._stream_lines()).encode() + generate_latest(self._registry)

    def _set_streams(self, roster: Roster) -> None:
        self._streams = {name: self._streams.get(name) or _Stream() for name in roster.streams}
        for name, stream in self._streams.items():
            stream.labels = roster.streams[name]
            labels = {**stream.labels, "stream": name}
            stream.selector = ",".join(f'{key}="{_escaped(value)}"' for key, value in labels.items())

    def _stream_lines(self) -> Iterator[str]:
        """Formats the streams' series. The library is slower, as it escapes the labels for each series."""
        series: dict[str, list[str]] = {name: [] for name in (*_GAUGES, *_COUNTERS)}
        for stream_name, stream in list(self._streams.items()):
            with self._lock:  # a stream at a time, so that a fleet's scrape does not hold up its records
                samples = list(stream.samples())
            samples.append(("stream_silenced", "", self._is_silenced(stream_name, stream.labels)))
            for name, labels, value in samples:
                if value is not None:
                    series[name].append(f"{{{stream.selector}{labels}}} {float(value)}\n")
        for name, text in (_GAUGES | _COUNTERS).items():
            full, kind = (f"{name}_total", "counter") if name in _COUNTERS else (name, "gauge")
            yield f"# HELP blurwatch_{full} {text}\n# TYPE blurwatch_{full} {kind}\n"
            yield from (f"blurwatch_{full}{line}" for line in series[name])

    def collect(self) -> Iterable[Metric]:
        build = GaugeMetricFamily("blurwatch_build_info", "The version, as a label.", labels=["version"])
        build.add_metric([self._version], 1)
        reloaded = GaugeMetricFamily(
            "blurwatch_config_last_reload_successful",
            "Whether the last reload of the configuration was accepted.",
            self._reload_succeeded(),
        )
        outcomes = CounterMetricFamily(
            "blurwatch_notifications",
            "Notifications sent, folded or dropped, and attempts that failed.",
            labels=["target", "outcome"],
        )
        pending = GaugeMetricFamily(
            "blurwatch_notifications_pending", "Notifications waiting to be delivered.", labels=["target"]
        )
        for target, counts in self._deliveries().items():
            for outcome, count in counts.items():
                if outcome == "pending":
                    pending.add_metric([target], count)
                else:
                    outcomes.add_metric([target, outcome], count)
        return build, reloaded, outcomes, pending, self._trouble_gauge()

    def _trouble_gauge(self) -> Metric:
        gauge = GaugeMetricFamily(
            "blurwatch_trouble", "1 for each of the monitor's own troubles.", labels=["kind", "subject"]
        )
        for kind in get_args(TroubleKind):  # so that a kind without trouble is not absent
            gauge.add_metric([kind, ""], 0)
        for kind, subject in dict.fromkeys((each.kind, each.subject) for each in self._troubles()):
            gauge.add_metric([kind, subject.encode(errors="backslashreplace").decode()], 1)
        return gauge


def _escaped(value: str) -> str:
    """Escapes a label's value, including bytes that are not UTF-8, which would fail the whole scrape."""
    text = value.encode(errors="backslashreplace").decode()
    return text.replace("\\", r"\\").replace("\n", r"\n").replace('"', r"\"")
