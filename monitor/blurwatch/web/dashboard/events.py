"""Changes to the dashboard's state, as server-sent events."""

import asyncio
import json
import time
from collections.abc import AsyncIterator, Callable

from blurwatch.web.dashboard.state import DashboardState
from blurwatch.web.dashboard.streams import Json

_TICK = 0.5  # seconds
_HEARTBEAT = 3.0


def _event(name: str, data: object) -> str:
    return f"event: {name}\ndata: {json.dumps(data, separators=(',', ':'))}\n\n"


async def events(
    state: DashboardState, is_closing: Callable[[], bool], troubles: Callable[[], list[Json]] = list
) -> AsyncIterator[str]:
    """Yields changes, each made only once the client has taken the last, so a slow one skips ahead."""
    revision, sent_at = None, 0.0
    told: list[Json] = []
    while True:
        closing = is_closing()
        present = troubles()
        if revision != state.revision or present != told or time.monotonic() - sent_at >= _HEARTBEAT:
            revision, complete, streams, alerts = await asyncio.to_thread(state.changes, revision)
            now, told = round(time.time(), 3), present
            update = _event(
                "streams", {"now": now, "complete": complete, "streams": streams, "troubles": told}
            )
            yield update + "".join(_event("alert", alert) for alert in alerts)
            sent_at = time.monotonic()
        if closing:
            return
        await asyncio.sleep(_TICK)
