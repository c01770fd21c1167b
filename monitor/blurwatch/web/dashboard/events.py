"""The board's changes as server-sent events."""

import asyncio
import json
import time
from collections.abc import AsyncIterator, Callable

from blurwatch.web.dashboard.board import Board

_TICK = 0.5  # seconds
_HEARTBEAT = 3.0


def _event(name: str, data: object) -> str:
    return f"event: {name}\ndata: {json.dumps(data, separators=(',', ':'))}\n\n"


async def events(board: Board, is_closing: Callable[[], bool]) -> AsyncIterator[str]:
    """Nothing is made until the client has taken the last, so a slow one skips to the present."""
    revision, sent_at = None, 0.0
    while True:
        closing = is_closing()
        if revision != board.revision or time.monotonic() - sent_at >= _HEARTBEAT:
            revision, complete, streams, alerts = await asyncio.to_thread(board.changes, revision)
            update = _event(
                "streams", {"now": round(time.time(), 3), "complete": complete, "streams": streams}
            )
            yield update + "".join(_event("alert", alert) for alert in alerts)
            sent_at = time.monotonic()
        if closing:
            return
        await asyncio.sleep(_TICK)
