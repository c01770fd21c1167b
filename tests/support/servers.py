"""Loopback HTTP servers, `ffmpeg` processes and free ports for tests."""

import select
import socket
import subprocess
import time
from contextlib import contextmanager, suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from socketserver import BaseRequestHandler, ThreadingTCPServer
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
        return None if self.server.before_answering(self) else super().send_head()

    def log_message(self, *_):
        pass


@contextmanager
def http_folder(folder, before_answering=lambda request: None, tls=None):
    """Serve a folder, and give its URL. `before_answering` may answer itself, and then returns True."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_QuietHandler, directory=folder)) as server:
        server.before_answering = before_answering
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http{'s' * bool(tls)}://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@contextmanager
def tls_front(port, tls):
    """Takes TLS on a port of its own, which it gives, and passes what is said on to `port`."""

    class Relay(BaseRequestHandler):
        def handle(self):
            with (
                suppress(OSError),
                tls.wrap_socket(self.request, server_side=True) as client,
                socket.create_connection(("127.0.0.1", port)) as inner,
            ):
                while True:
                    ready = select.select([client, inner], [], [])[0][0]
                    if not (data := ready.recv(1 << 16)):
                        return
                    (inner if ready is client else client).sendall(data)

    with ThreadingTCPServer(("127.0.0.1", 0), Relay) as server:
        server.daemon_threads = True
        Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()
