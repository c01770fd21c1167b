"""Runs the real command in a process of its own."""

import json
import subprocess
import sys
from contextlib import contextmanager
from subprocess import DEVNULL, PIPE

from tests.support import servers

COMMAND = [sys.executable, "-m", "blurwatch"]
PATIENCE = 180  # seconds; enough to compile the kernels on a busy machine


def run(*arguments, **options):
    options = {"stdin": DEVNULL, "stdout": PIPE, "stderr": PIPE, "text": True, **options}
    return subprocess.run([*COMMAND, *map(str, arguments)], timeout=PATIENCE, **options)


@contextmanager
def started(*arguments, **options):
    options = {"stdin": PIPE, "stdout": PIPE, "stderr": PIPE, **options}
    with subprocess.Popen([*COMMAND, *map(str, arguments)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def records(output, kind=None):
    parsed = [json.loads(line) for line in output.splitlines()]
    return [record for record in parsed if kind in (None, record["type"])]


def complaints(stderr):
    """The lines of standard error, less the notice that any first run gives."""
    return [line for line in stderr.splitlines() if "compiling" not in line]


def eventually(condition):
    return servers.eventually(condition, PATIENCE)
