"""A real Ray cluster in a network namespace that has only loopback, as Ray probes outside addresses."""

import os
import secrets
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE, STDOUT

import psutil

from tests.support.command import COMMAND, PATIENCE, eventually

ADDRESS = "127.0.0.1:6379"
# As docs/fleet.md has them.
HEALTH_CHECKS = {
    "RAY_health_check_period_ms": "1000",
    "RAY_health_check_timeout_ms": "3000",
    "RAY_health_check_failure_threshold": "4",
}
_RAY = [sys.executable, "-m", "ray.scripts.scripts"]
_FETCH = "import sys, http.client as h; c = h.HTTPConnection(sys.argv[1]); c.request(*sys.argv[2:4]); "
_FETCH += "sys.stdout.buffer.write(c.getresponse().read())"


class Namespace:
    """Whatever is started through it runs inside, and is ended with it."""

    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="ray", dir="/tmp"))  # sockets need a short path
        self._started = []
        self._login = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
        self._as_user = ["--user"] if os.geteuid() else []
        mapping = ["--map-root-user"] if self._as_user else []
        script = 'PATH="$PATH:/usr/sbin:/sbin" ip link set lo up && echo up && exec cat'
        command = ["unshare", *mapping, "--net", "sh", "-c", script]
        self._holder = subprocess.Popen(command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL)
        self.works = self._holder.stdout.readline() == b"up\n"

    def inside(self, *command):
        assert self.works and self._holder.poll() is None
        user = [*self._as_user, "--preserve-credentials"] if self._as_user else []
        return ["nsenter", f"--target={self._holder.pid}", *user, "--net", *map(str, command)]

    def start(self, *command, env=(), **options):
        ours = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_TMPDIR": str(self.folder), **HEALTH_CHECKS}
        environment = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
        options = {"stdin": DEVNULL, "env": environment | ours | self._login | dict(env), **options}
        self._started.append(subprocess.Popen(self.inside(*command), start_new_session=True, **options))
        return self._started[-1]

    def run(self, *arguments, **options):
        """The status and both outputs of a blurwatch command."""
        process = self.start(*COMMAND, *arguments, stdout=PIPE, stderr=PIPE, text=True, **options)
        out, err = process.communicate(timeout=PATIENCE)
        return process.returncode, out, err

    def fetch(self, port, path, method="GET"):
        command = self.inside(sys.executable, "-S", "-c", _FETCH, f"127.0.0.1:{port}", method, path)
        return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE).stdout

    def close(self):
        for process in reversed(self._started):
            kill_tree(process)
        with self._holder:
            self._holder.kill()
        shutil.rmtree(self.folder, ignore_errors=True)


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True) if process.poll() is None else []


def kill_tree(process):
    """With no goodbye, as when a machine loses power."""
    for each in [*descendants(process), process]:
        with suppress(psutil.NoSuchProcess):
            each.kill()
    process.wait()


def actors(node):
    def is_actor(process):
        with suppress(psutil.NoSuchProcess):
            return "ray::BlurwatchWorker" in " ".join(process.cmdline())

    return list(filter(is_actor, descendants(node)))


class Cluster:
    """A head with no CPU to give. Nodes have an address each."""

    def __init__(self, namespace):
        self._namespace, self._count = namespace, 0
        self.head = self._start(0, "--head", "--port=6379", "--include-dashboard=false")

    def add_nodes(self, *cpus, env=()):
        """One after another, as nodes that start together on one machine may choose the same sockets."""
        return [self._start(cpu, f"--address={ADDRESS}", env=env) for cpu in cpus]

    def _start(self, cpu, *arguments, env=()):
        self._count += 1
        log = self._namespace.folder / f"node{self._count}.txt"
        ports = 20000 + 200 * self._count
        options = [
            *("--block", "--disable-usage-stats", "--object-store-memory=80000000"),
            *(f"--num-cpus={cpu}", f"--node-ip-address=127.0.0.{self._count}"),
            *(f"--min-worker-port={ports}", f"--max-worker-port={ports + 199}"),
        ]
        with log.open("w") as file:
            env = {"PYTHONUNBUFFERED": "1", **dict(env)}
            node = self._namespace.start(
                *_RAY, "start", *arguments, *options, env=env, stdout=file, stderr=STDOUT
            )
        eventually(lambda: node.poll() is not None or "Ray runtime started" in log.read_text())
        assert node.poll() is None, log.read_text()
        return node
