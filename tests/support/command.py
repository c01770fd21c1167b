"""Runs the real command, in a process of its own or in this one."""

import json
import logging
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, chdir, contextmanager, redirect_stderr, redirect_stdout
from subprocess import DEVNULL, PIPE
from tempfile import TemporaryFile
from unittest.mock import patch

from tests.support import servers

COMMAND = [sys.executable, "-m", "blurwatch"]
PATIENCE = 180  # seconds; enough to compile the kernels on a busy machine


def run(*arguments, **options):
    options = {"stdin": DEVNULL, "stdout": PIPE, "stderr": PIPE, "text": True, **options}
    return subprocess.run([*COMMAND, *map(str, arguments)], timeout=PATIENCE, **options)


def call(*arguments, cwd=".", env=()):
    """Like `run`, but in this process, which saves a second or two of imports. `env` adds variables.

    Use `run` where the process matters: signals, standard input, locale, start-up and exit.
    """
    from blurwatch.cli import app

    arguments = list(map(str, arguments))
    with (
        _captured(1, redirect_stdout) as stdout,
        _captured(2, redirect_stderr) as stderr,
        chdir(cwd),
        patch.dict(os.environ, env),
        patch.object(logging.root, "handlers", []),  # without pytest's, log lines reach standard error
        ExitStack() as stack,
    ):
        stack.callback(signal.signal, signal.SIGHUP, signal.getsignal(signal.SIGHUP))
        return subprocess.CompletedProcess(arguments, app.run(arguments), stdout(), stderr())


@contextmanager
def _captured(descriptor, redirect):
    """Gives a function that reads all that Python and native libraries wrote to a standard stream."""

    def written():
        file.seek(0)
        return file.read()

    with TemporaryFile("a+", encoding="utf-8") as file, redirect(file):
        original = os.dup(descriptor)
        os.dup2(file.fileno(), descriptor)
        try:
            yield written
        finally:
            os.dup2(original, descriptor)
            os.close(original)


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
