"""The real `blurwatch watch --config` command, with a history and worker processes."""

import json
import signal
import subprocess
import sys
import time
import urllib.request
from collections.abc import Mapping
from pathlib import Path
from random import Random
from typing import Any

import psutil

from bench.speed.command import COMMAND
from tests.support.servers import free_port

_SETTINGS = """workers = 6
[defaults]
timeout = 3
down_after = 2
snapshot_interval = 0.25
[history]
path = "history.db"
"""


class Monitor:
    """Keeps its configuration, history and output in `folder`, over restarts."""

    def __init__(self, folder: Path, streams: Mapping[str, str], targets: Mapping[str, str]) -> None:
        self._folder, self._port, self._streams = folder, free_port(), len(streams)
        tables = [_SETTINGS, f'[serve]\nlisten = "127.0.0.1:{self._port}"\n']
        tables += [f'[streams.{name}]\nsource = "{address}"\n' for name, address in streams.items()]
        tables += [
            f'[notifications.{name}]\nurl = "{url}"\nmin_interval = 0\n' for name, url in targets.items()
        ]
        (folder / "site.toml").write_text("".join(tables))
        self.start()

    def start(self) -> None:
        command = [*COMMAND, "watch", "--config", str(self._folder / "site.toml"), "--json"]
        with (self._folder / "records").open("a") as out, (self._folder / "log").open("a") as log:
            self._process = subprocess.Popen(command, stdout=out, stderr=log)

    def stop(self, how: signal.Signals = signal.SIGTERM) -> None:
        self._process.send_signal(how)
        self._process.wait()

    def kill_worker(self, rng: Random) -> None:
        if workers := psutil.Process(self._process.pid).children():
            rng.choice(workers).kill()

    def wait_until_connected(self, seconds: float) -> None:
        """Returns once every stream gives pictures, or after that long."""
        deadline = time.monotonic() + seconds
        while self._streams_up() < self._streams and time.monotonic() < deadline:
            time.sleep(0.5)

    def alerts(self) -> list[dict[str, Any]]:
        lines = (self._folder / "records").read_text().split("\n")[:-1]
        return [record for record in map(json.loads, lines) if record["type"] == "alert"]

    def _streams_up(self) -> int:
        if self._process.poll() is not None:
            sys.exit(f"the command ended early: {(self._folder / 'log').read_text()}")
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with direct.open(f"http://127.0.0.1:{self._port}/metrics", timeout=10) as answer:
                lines = answer.read().decode().splitlines()
        except OSError:  # not listening yet
            return 0
        return sum(line.startswith("blurwatch_stream_up{") and line.endswith(" 1.0") for line in lines)
