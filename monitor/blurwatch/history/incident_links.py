"""Ties each alert of a group's member to the incident that it is part of."""

import json
import sqlite3
from collections.abc import Iterable
from typing import Any, NamedTuple

from blurwatch.history.schema import storable
from blurwatch.records.groups import Incident


class Link(NamedTuple):
    stream: str
    alert_id: str
    incident: dict[str, Any]  # as it fired, and as the history and the API give it


class IncidentLinks:
    def __init__(self) -> None:
        self._open: dict[str, dict[str, Any]] = {}

    def note(self, incident: Incident) -> list[Link]:
        """Returns the links that a record makes. An incident's end may name alerts that joined it late."""
        if incident.state == "firing":
            self._open[incident.id] = {
                "id": incident.id,
                "group": incident.stream,
                "stage": incident.stage,
                "message": incident.message,
                "affected": list(incident.affected),
            }
        described = (self._open.get if incident.state == "firing" else self._open.pop)(incident.id, None)
        return [Link(*alert, described) for alert in incident.alerts.items()] if described else []


def store(db: sqlite3.Connection, run: int, links: Iterable[Link]) -> None:
    db.executemany(
        "UPDATE alerts SET incident = ? WHERE run = ? AND stream = ? AND id = ?",
        ((json.dumps(each.incident), run, storable(each.stream), storable(each.alert_id)) for each in links),
    )
