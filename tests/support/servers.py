"""Loopback HTTP servers, `ffmpeg` processes and free ports for tests."""

import socket
import subprocess
import time
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

from tests.support.requirements import require_ffmpeg


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(attempt, seconds=60):
    """The first true result of `attempt`."""
    deadline = time.monotonic() + seconds
    while not (result := attempt()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


@contextmanager
def ffmpeg(*arguments, **popen):
    require_ffmpeg()
    with subprocess.Popen(["ffmpeg", "-nostdin", "-v", "fatal", *map(str, arguments)], **popen) as process:
        try:
            yield process
        finally:
            process.kill()


class _QuietHandler(SimpleHTTPRequestHandler):
    def send_head(self):
        self.server.before_answering(self.path)
        return super().send_head()

    def log_message(self, *_):
        pass


@contextmanager
def http_folder(folder, before_answering=lambda path: None):
    """Serve a folder, and give its URL."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_QuietHandler, directory=folder)) as server:
        server.before_answering = before_answering
        Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
