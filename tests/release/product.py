"""Runs blurwatch, and receives what it sends. The tests' private imports are all here."""

import json
import re
import shlex
import signal
import sys
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, HTTPServer
from tempfile import TemporaryFile
from threading import Thread
from unittest.mock import patch

import requests

from blurwatch.cli import app as cli
from blurwatch.config import load_config
from blurwatch.demo.footage import Footage
from tests.support import command

try:
    from blurwatch.history import HistoryReader
except ModuleNotFoundError:  # where 0.1.0 has it
    from blurwatch.outputs.history import HistoryReader

__all__ = ["HistoryReader", "cli", "load_config", "output", "receiver", "run", "serving", "short_demo"]


@dataclass
class Result:
    status: int
    stdout: str
    stderr: str


def run(line):
    """Runs a command line in this process, which saves loading the kernels for each."""
    with TemporaryFile("w+", encoding="utf-8") as out, TemporaryFile("w+", encoding="utf-8") as err:
        with redirect_stdout(out), redirect_stderr(err):
            status = cli.run(shlex.split(line))
        out.seek(0)
        err.seek(0)
        return Result(int(status), out.read(), err.read())


def output(line):
    """The standard output of a command line that must succeed."""
    result = run(line)
    assert result.status == 0, f"blurwatch {line}: status {result.status}: {result.stderr}"
    return result.stdout


def short_demo():
    """Drawing the demo's own footage would cost more than all else here."""
    return patch("blurwatch.demo.footage.DEMO", Footage(320, 180, seconds=6, defocus=(4, 6)))


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


@contextmanager
def receiver(status=200):
    """A webhook. Gives its address, and a list that grows by the headers and body of each POST."""
    posts = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            posts.append((self.headers, json.loads(self.rfile.read(int(self.headers["Content-Length"])))))
            self.send_response(status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"127.0.0.1:{server.server_port}", posts
        finally:
            server.shutdown()


class Client(requests.Session):
    def __init__(self, url):
        super().__init__()
        self.url, self.trust_env = url, False

    def request(self, method, path, **options):
        return super().request(method, self.url + path, timeout=command.PATIENCE, **options)

    def api(self, path):
        response = self.get(f"/api/v1/{path}")
        assert response.status_code == 200, f"{path}: {response.status_code} {response.text}"
        return response.json()


@contextmanager
def serving(line, **options):
    """Gives a `watch --serve` process and a client of it, and ends it with SIGTERM."""
    with command.started(*shlex.split(line), bufsize=0, **options) as process:
        said = ""
        while not (url := re.search(r"http://127\.0\.0\.1:\d+", said)):
            more = process.stderr.readline().decode()
            assert more, f"blurwatch {line}: {said}"
            said += more
        with Client(url[0]) as client:
            yield process, client
        process.send_signal(signal.SIGTERM)
        process.wait(command.PATIENCE)
        print(process.stderr.read().decode(), end="", file=sys.stderr)
