"""Alerts in the API's form, and a bounded store of the recent ones."""

import zlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from blurwatch.history.alerts import end_time
from blurwatch.history.incident_links import Link
from blurwatch.history.marks import Marks
from blurwatch.history.schema import storable
from blurwatch.records import Alert, Region
from blurwatch.records.checkpoints import Snapshots
from blurwatch.records.rotation import as_coded
from blurwatch.web.dashboard.streams import Json

MOST_ALERTS = 1000  # besides those that are open
MOST_PICTURE_BYTES = 64_000_000
_FROM_RECORD = ("id", "kind", "cause", "severity", "start", "message", "evidence")


@dataclass(frozen=True, slots=True)
class AlertEntry:
    firing: Mapping[str, Any]  # as `--json` writes it
    began: float
    state: str = "open"
    ended: float | None = None
    resolution: str | None = None
    revision: int = 0
    labels: Mapping[str, str] = field(default_factory=dict)
    marks: Marks = field(default_factory=Marks)
    incident: Mapping[str, Any] | None = None  # of its group

    @property
    def id(self) -> str:
        return str(self.firing["id"])

    @property
    def stream(self) -> str:
        return storable(self.firing["stream"])

    def as_dict(self) -> Json:
        return {
            "stream": self.stream,
            **{key: self.firing.get(key) for key in _FROM_RECORD},
            "region": _coded_region(self.firing),
            "live": "time" in self.firing,
            "state": self.state,
            "began": round(self.began, 3),
            "ended": self.ended and round(self.ended, 3),
            "resolution": self.resolution,
            "duration": self.ended and round(self.ended - self.began, 3),
            "labels": self.labels,
            **asdict(self.marks),
            "incident": self.incident,
        }


def _coded_region(record: Mapping[str, Any]) -> Json | None:
    """The API gives every region as coded, where a record gives it as shown."""
    if not (region := record.get("region")):
        return None
    coded = as_coded(Region(**region), record.get("rotation", 0))
    return {name: round(value, 6) for name, value in asdict(coded).items()}


def describe_pictures(pictures: Snapshots | None) -> Json | None:
    if pictures is None:
        return None
    return {
        "before": pictures.before is not None,
        "during": pictures.during is not None,
        "worst": pictures.worst and asdict(pictures.worst),
        "rotation": pictures.rotation,
        "unmatched": pictures.unmatched,
        "version": zlib.crc32(pictures.during or b""),
    }


def _size(pictures: Snapshots) -> int:
    return len(pictures.before or b"") + len(pictures.during or b"")


class RecentAlerts:
    def __init__(self) -> None:
        self.incidents: dict[str, AlertEntry] = {}
        self.pictures: dict[str, Snapshots] = {}

    def keep_pictures(self, pictures: Snapshots) -> None:
        self.pictures[pictures.alert_id] = pictures
        excess = sum(map(_size, self.pictures.values())) - MOST_PICTURE_BYTES
        if excess > 0:
            # The pictures of alerts that have ended are dropped first.
            for alert_id in sorted(self.pictures, key=lambda each: not self._is_over(each)):
                if excess > 0:
                    excess -= _size(self.pictures.pop(alert_id))

    def note(self, alert: Alert, at: float, revision: int, labels: Mapping[str, str], marks: Marks) -> None:
        if alert.state == "firing":
            self.incidents[alert.id] = AlertEntry(
                alert.as_dict(), at - alert.t + alert.start, revision=revision, labels=labels, marks=marks
            )
        elif known := self.incidents.get(alert.id):
            ended = end_time(alert, known.began, at)
            self.incidents[alert.id] = replace(
                known, state="resolved", ended=ended, resolution=alert.message, revision=revision
            )
        if len(self.incidents) > MOST_ALERTS:
            for alert_id in list(filter(self._is_over, self.incidents))[:-MOST_ALERTS]:
                del self.incidents[alert_id]
                self.pictures.pop(alert_id, None)

    def link(self, link: Link, revision: int) -> None:
        if known := self.incidents.get(link.alert_id):
            self.incidents[link.alert_id] = replace(known, incident=link.incident, revision=revision)

    def interrupt(self, stream: str, at: float, revision: int) -> None:
        for alert_id, known in self.incidents.items():
            if known.state == "open" and known.firing["stream"] == stream:
                ended = max(at, known.began)
                self.incidents[alert_id] = replace(known, state="interrupted", ended=ended, revision=revision)

    def _is_over(self, alert_id: str) -> bool:
        return alert_id in self.incidents and self.incidents[alert_id].state != "open"
