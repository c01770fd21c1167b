"""A webhook that keeps what it is sent, and can be dead for a while."""

import json
import time
from contextlib import ExitStack
from typing import Any

from tests.support.receivers import http_server


class Target:
    def __init__(self, resources: ExitStack) -> None:
        self.received: list[dict[str, Any]] = []
        self._dead_until = 0.0
        self.url: str = resources.enter_context(http_server(self._answer)).url

    def die(self, seconds: float) -> None:
        self._dead_until = time.monotonic() + seconds

    def _answer(self, path: str, body: bytes) -> tuple[int, bytes]:
        if time.monotonic() < self._dead_until or not body.endswith(b"}"):  # or its sender was killed
            return 503, b""
        self.received.append({key: value for key, value in json.loads(body).items() if key != "snapshot"})
        return 200, b""
