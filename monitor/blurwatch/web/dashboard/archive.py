"""Answers questions about the past from memory, and beyond that from the history if there is one."""

import math
from contextlib import suppress
from pathlib import Path

from blurwatch.history import HistoryError, HistoryReader
from blurwatch.history.reader import StoredAlert
from blurwatch.history.schema import NORMALS
from blurwatch.records.checkpoints import Snapshots
from blurwatch.web.dashboard.alerts import AlertEntry
from blurwatch.web.dashboard.state import DashboardState
from blurwatch.web.dashboard.streams import MEASURES, Json, moment_of, point, unpack

_STORED = (*MEASURES, *(f"normal_{name}" for name in NORMALS))


class Archive:
    """Reads past statistics and alerts, and may wait for the disk.

    While the history cannot be read, the answers come from memory alone.
    """

    def __init__(self, state: DashboardState, history: Path | None) -> None:
        self._state, self._history = state, history

    def series(self, stream: str, since: float, until: float, points: int) -> list[Json]:
        seconds = [(moment_of(second), second) for second in self._state.seconds(stream)]
        remembered_from = min((at for at, _ in seconds), default=math.inf)
        found = self._stored_points(stream, since, min(until, remembered_from - 1), points)
        found += [unpack(second) for at, second in seconds if since <= round(at, 3) <= until]
        return _thinned(sorted(found, key=lambda each: each["at"]), points)

    def alerts(self, stream: str | None, since: float, until: float, limit: int) -> list[Json]:
        """Returns the alerts that overlap the range, newest first."""
        found = {}
        if self._history:
            with suppress(HistoryError):
                stored = HistoryReader(self._history).alerts(
                    [stream] if stream else [], since, until, limit=limit
                )
                found = {each.firing["id"]: _incident(each) for each in stored}
        for alert_id, known in self._state.incidents().items():
            if known.began <= until and (known.ended or math.inf) >= since:
                found[alert_id] = known
        described = (each.as_dict() for each in sorted(found.values(), key=lambda each: -each.began))
        return [each for each in described if stream in (None, each["stream"])][:limit]

    def alert(self, alert_id: str) -> tuple[AlertEntry | None, Snapshots | None]:
        incident, pictures = self._state.incidents().get(alert_id), self._state.pictures(alert_id)
        if self._history and not (incident and pictures):
            with suppress(HistoryError):
                reader = HistoryReader(self._history)
                for stored in reader.alerts(alert_id=alert_id, limit=1):
                    return incident or _incident(stored), reader.snapshots(stored.number)
        return incident, pictures

    def _stored_points(self, stream: str, since: float, until: float, points: int) -> list[Json]:
        if self._history and since <= until:
            with suppress(HistoryError):
                steps = HistoryReader(self._history).statistics(stream, since, until, points=points)
                return [
                    point(each.at, each.t, map({**each.values, "softness": each.peak_softness}.get, _STORED))
                    for each in steps
                ]
        return []


def _incident(stored: StoredAlert) -> AlertEntry:
    resolution = stored.resolved["message"] if stored.resolved else None
    return AlertEntry(stored.firing, stored.began, stored.state, stored.ended, resolution)


def _thinned(found: list[Json], points: int) -> list[Json]:
    """Keeps the softest of each equal step, so that zooming out hides no fault."""
    if len(found) <= points:
        return found
    first = found[0]["at"]
    step = (found[-1]["at"] - first + 1) / points
    steps: dict[int, list[Json]] = {}
    for each in found:
        steps.setdefault(int((each["at"] - first) / step), []).append(each)
    return [max(members, key=lambda each: each["softness"] or 0) for members in steps.values()]
