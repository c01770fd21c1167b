"""Records for the history and notifications, and a webhook receiver on loopback."""

import json
import subprocess
import sys
from contextlib import contextmanager
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

from blurwatch.records import Alert, Stats


def utc(at):
    return None if at is None else datetime.fromtimestamp(at, UTC)


def alert(state="firing", id="a", stream="gate", t=10.0, at=None, kind="blur", **more):
    more = {"message": f"{stream}: {state}", **more}
    return Alert(stream, id, kind, state, "source", 9.0, t, time=utc(at), **more)


def stats(t, at=None, stream="gate", qp=24.0, softness=1.0, health="ok"):
    return Stats(
        stream, t, health, 25, 25.0, 900.0, qp, 0.3, 9.5, None, softness, utc(at), baseline={"qp": 23.5}
    )


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.requests.append((self.path, self.headers, body))
        status = self.server.answer(body)
        if status == 200:
            self.server.taken.append(body)
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def do_GET(self):
        self.server.requests.append((self.path, self.headers, None))
        self.send_response(200)
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def receiver(port=0, answer=lambda body: 200):
    """Has `url`, all `requests`, and the bodies that it has `taken`."""
    with ThreadingHTTPServer(("127.0.0.1", port), _Handler) as server:
        server.requests, server.taken, server.answer = [], [], answer
        server.url = f"http://127.0.0.1:{server.server_port}"
        Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@contextmanager
def python(script, *arguments, prefix=()):
    """Runs a script that can import `tests.support`, and kills it with SIGKILL afterwards."""
    command = [*prefix, sys.executable, "-c", script, *map(str, arguments)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, cwd=Path(__file__).parents[2]
    ) as process:
        try:
            yield process
        finally:
            process.kill()
