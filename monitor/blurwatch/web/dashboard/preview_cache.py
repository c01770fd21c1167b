"""The output that holds the latest previews, and asks for more while they are being fetched."""

import base64
import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict

from blurwatch.records import Record
from blurwatch.records.checkpoints import Roster
from blurwatch.records.previews import Focus, Map, Preview
from blurwatch.web.dashboard.streams import Json

LEASE = 4.0  # seconds for which a stream goes on making previews once nobody fetches them
_RENEW_AFTER = 1.5
_FOCUS_LIFE = 2.0


class PreviewCache:
    """Holds the latest previews. `show` requests more, given a stream, whether large, and the seconds."""

    name = "the dashboard's previews"
    accepts = (Focus, Preview, Roster)

    def __init__(self, show: Callable[[str, bool, float], None]) -> None:
        self._show = show
        self._previews: dict[str, tuple[float, Preview]] = {}
        self._focus: dict[str, tuple[float, Focus]] = {}
        self._asked_at: dict[tuple[str, bool], float] = {}
        self._lock = threading.Lock()

    def write(self, records: Sequence[Record]) -> None:
        with self._lock:
            for record in records:
                match record:
                    case Preview():
                        self._previews[record.stream] = round(time.time(), 3), record
                    case Focus():
                        self._focus[record.stream] = time.monotonic(), record
                    case Roster(streams=kept):
                        self._previews = {name: each for name, each in self._previews.items() if name in kept}
                        self._focus, self._asked_at = {}, {}

    def close(self) -> None:
        """Does nothing, as the leases run out by themselves."""

    def fetch(self, stream: str, *, large: bool, after: float) -> Json:
        """Returns a stream's focus reading, and its picture if newer than `after`. Renews the lease."""
        now = time.monotonic()
        with self._lock:
            if now - self._asked_at.get((stream, large), -math.inf) >= _RENEW_AFTER:
                self._asked_at[stream, large] = now
                self._show(stream, large, LEASE)
            at, preview = self._previews.get(stream, (0.0, None))
            read_at, focus = self._focus.get(stream, (-math.inf, None))
        picture = None
        if preview and at > after:
            picture = {
                "at": at,
                "jpeg": base64.b64encode(preview.jpeg).decode(),
                "rotation": preview.rotation,
                "softness": _described(preview.softness) if large else None,
                "qp": _described(preview.qp) if large else None,
            }
        detail, reference = (
            (focus.detail, focus.reference) if focus and now - read_at < _FOCUS_LIFE else (None, None)
        )
        return {
            "picture": picture,
            "focus": detail and round(detail, 4),
            "focus_reference": reference and round(reference, 4),
        }


def _described(cells: Map | None) -> Json | None:
    return {"region": asdict(cells.region), "cells": cells.cells} if cells else None
