"""What surrounds a central process: a webhook, Prometheus, and an open dashboard. Each notes its lag."""

import json
import sqlite3
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import closing
from datetime import datetime
from http.client import HTTPConnection, HTTPResponse
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from threading import Event, Thread

_SCRAPE_INTERVAL = 15.0

WEBHOOK, DASHBOARD = "Alert to webhook", "Statistics to dashboard"
HISTORY, SCRAPE = "Age of the history's newest second", "A scrape of /metrics"


class Visitors:
    def __init__(self) -> None:
        self.seconds: dict[str, list[float]] = defaultdict(list)
        self.done = Event()
        lags = self.seconds[WEBHOOK]

        class Hook(BaseHTTPRequestHandler):
            def do_POST(self) -> None:
                alert = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                lags.append(time.time() - datetime.fromisoformat(alert["time"]).timestamp())
                self.send_response_only(204)
                self.end_headers()

        server = HTTPServer(("127.0.0.1", 0), Hook)
        self.hook = f"http://127.0.0.1:{server.server_port}/"
        Thread(target=server.serve_forever, daemon=True).start()

    def visit(self, host: str, history: Path) -> None:
        Thread(target=self._follow, args=(host,), daemon=True).start()
        self._every(_SCRAPE_INTERVAL, SCRAPE, lambda: _scrape(host))
        self._every(0.7, HISTORY, lambda: _age(history))

    def _every(self, interval: float, name: str, measure: Callable[[], float]) -> None:
        def repeat() -> None:
            while not self.done.is_set():
                self.seconds[name].append(measure())
                self.done.wait(interval)

        Thread(target=repeat, daemon=True).start()

    def _follow(self, host: str) -> None:
        for line in _get(host, "/api/v1/events"):
            if self.done.is_set():
                return
            now = time.time()
            if line.startswith(b'data: {"now"') and not (update := json.loads(line[6:]))["complete"]:
                latest = (stream["latest"] for stream in update["streams"])
                self.seconds[DASHBOARD] += [now - each["at"] for each in latest if each]


def _get(host: str, path: str) -> HTTPResponse:
    connection = HTTPConnection(host, timeout=60)
    connection.request("GET", path, headers={"Accept-Encoding": "gzip"})
    response = connection.getresponse()
    if response.status != 200:
        raise RuntimeError(f"{path} answered {response.status}")
    return response


def _scrape(host: str) -> float:
    began = time.monotonic()
    _get(host, "/metrics").read()
    return time.monotonic() - began


def query(history: Path, statement: str) -> float:
    with closing(sqlite3.connect(history)) as db:
        return float(db.execute(statement).fetchone()[0])


def _age(history: Path) -> float:
    return time.time() - query(history, "SELECT coalesce(max(at), 0) FROM seconds")
