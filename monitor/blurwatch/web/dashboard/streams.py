"""What the dashboard remembers of one stream."""

import math
import struct
import time
from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from blurwatch.history.schema import NORMALS, storable
from blurwatch.records import Alert, Record, Stats, Summary
from blurwatch.records.metrics import PERCEPTUAL
from blurwatch.records.published import VIEW_KINDS
from blurwatch.records.status import Connection, Failure, Opened, Waiting

Json = dict[str, Any]

MEASURES = ("softness", "qp", "reblur", "bbd", "haar", "fps", "kbps", "quality", *PERCEPTUAL)
KEPT_SECONDS = 900
_TREND_SECONDS = 60
_NO_ROOM = "the cluster has no CPU free for it"
_PACKED = struct.Struct(f"2d{len(MEASURES) + len(NORMALS)}f")  # a fifth of the memory that a tuple takes


def point(at: float, t: float, values: Iterable[float | None]) -> Json:
    """Makes a chart point in the API's form. `values` are the measures, and then the baselines."""
    plain = [round(value, 4) if value is not None and math.isfinite(value) else None for value in values]
    baseline = dict(zip(NORMALS, plain[len(MEASURES) :], strict=True))
    measures = dict(zip(MEASURES, plain, strict=False))
    return {"at": round(at, 3), "t": round(t, 3), **measures, "baseline": baseline}


def unpack(second: bytes) -> Json:
    at, t, *values = _PACKED.unpack(second)
    return point(at, t, values)


def moment_of(second: bytes) -> float:
    return float(_PACKED.unpack(second)[0])


@dataclass(slots=True)
class StreamStatus:
    name: str  # as the runtime knows it, which may hold bytes that are not text
    labels: Mapping[str, str] = field(default_factory=dict)
    declared_as: str | None = None  # the stream that it is a rendition or programme of
    revision: int = 0
    silenced_until: float | None = None
    seconds: deque[bytes] = field(default_factory=lambda: deque(maxlen=KEPT_SECONDS))
    _state: str = "connecting"
    _waiting: bool = False
    _problem: str | None = None
    _opened: Opened | None = None
    _open_alerts: dict[str, Alert] = field(default_factory=dict)
    _origin: float | None = None
    _perceptual: tuple[str, ...] = ()

    @property
    def is_running(self) -> bool:
        return not self._waiting and self._state not in ("connecting", "down", "ended", "failed")

    def moment(self, record: Alert | Stats) -> float:
        """A record's Unix time. As in the history, a file is dated as if played from when it was watched."""
        if record.time:
            return record.time.timestamp()
        self._origin = self._origin or time.time()
        return self._origin + record.t

    def take(self, record: Record) -> None:
        match record:
            case Stats():
                self._perceptual = tuple(record.perceptual)
                values = [getattr(record, name) for name in MEASURES]
                values += [record.baseline.get(name) for name in NORMALS]
                numbers = (math.nan if value is None else value for value in values)
                self.seconds.append(_PACKED.pack(self.moment(record), record.t, *numbers))
                if self._state != "failed":  # the last second follows the failure
                    self._state = "learning" if record.health == "learning" else "ok"
            case Opened():
                self._opened, self._problem, self._state = record, None, "learning"
                if not record.live:  # it is read from its start
                    self._origin = None
                    self.seconds.clear()
            case Connection(up=False) if self._state != "failed":
                self._state = "down"
            case Alert(state="firing"):
                self._open_alerts[record.id] = record
            case Alert():
                self._open_alerts.pop(record.id, None)
            case Waiting():
                self._waiting = record.waiting
            case Failure():
                self._state, self._problem = "failed", record.message
            case Summary():
                self._open_alerts.clear()
                self._state = "failed" if self._state == "failed" else "ended"

    def _leading_alert(self) -> Alert | None:
        """The alert to show: the newest open one, except that blur never hides a covered or moved view."""
        newest_first = list(reversed(self._open_alerts.values()))
        if any(alert.kind in VIEW_KINDS for alert in newest_first):
            newest_first = [alert for alert in newest_first if alert.kind != "blur"]
        return next(iter(newest_first), None)

    def as_dict(self, *, trend: bool) -> Json:
        opened, alert = self._opened, self._leading_alert()
        state = self._state
        if alert and state != "failed":
            state = "down" if alert.kind == "stream_down" or state == "down" else alert.kind
        described: Json = {
            "name": storable(self.name),
            "labels": self.labels,
            "declared_as": storable(self.declared_as or self.name),
            "state": "waiting" if self._waiting else state,
            "alert": alert and alert.id,
            "message": _NO_ROOM if self._waiting else self._problem or (alert and alert.message),
            "video": opened and {key: getattr(opened, key) for key in ("codec", "width", "height", "live")},
            "perceptual": list(self._perceptual),
            "silenced_until": self.silenced_until,
            "latest": unpack(self.seconds[-1]) if self.seconds else None,
        }
        if trend:
            recent = islice(self.seconds, max(0, len(self.seconds) - _TREND_SECONDS), None)
            softness = (_PACKED.unpack(second)[2] for second in recent)
            described["trend"] = [round(value, 2) if math.isfinite(value) else None for value in softness]
        return described
