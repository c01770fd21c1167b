"""Watches many live streams through the real command while some keep dropping, and looks for leaks."""

import argparse
import json
import signal
import socket
import statistics
import subprocess
import sys
import threading
import time
import urllib.request
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import psutil

from bench.speed.command import COMMAND
from blurwatch.demo.footage import Footage, record
from tests.support.rtsp import RtspServer
from tests.support.servers import free_port

_PASSWORD = "s0ak#se@cret"
_WARM_UP = 0.2  # of the run
_LAST_CUT = 0.9
_LONG_OUTAGE, _LONG_EVERY = 7.0, 10  # seconds and cuts; long enough for `stream_down`
_MOST_MB_A_STREAM = 40
_MOST_GROWTH = 0.05


@dataclass(frozen=True, slots=True)
class Usage:
    """Of a process and all its children."""

    pss_mb: float
    rss_mb: float
    descriptors: float
    threads: float


def usage(pid: int) -> Usage:
    root = psutil.Process(pid)
    rows = []
    for process in (root, *root.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            memory = process.memory_full_info()
            rows.append((memory.pss / 1e6, memory.rss / 1e6, process.num_fds(), process.num_threads()))
    return Usage(*map(sum, zip(*rows, strict=True)))


def typical(samples: list[Usage]) -> Usage:
    return Usage(*(statistics.median(getattr(one, name) for one in samples) for name in Usage.__slots__))


class Cable:
    """A TCP relay to a loopback port, which can be pulled out."""

    def __init__(self, port: int) -> None:
        self._target = port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._client: socket.socket | None = None
        self._out_until = 0.0
        threading.Thread(target=self._accept, daemon=True).start()

    def pull(self, seconds: float) -> None:
        self._out_until = time.monotonic() + seconds
        if self._client is not None:
            with suppress(OSError):
                self._client.shutdown(socket.SHUT_RDWR)

    def _accept(self) -> None:
        while True:
            client, _ = self._listener.accept()
            if time.monotonic() < self._out_until:
                client.close()
                continue
            self._client, server = client, socket.create_connection(("127.0.0.1", self._target))
            for ends in ((client, server), (server, client)):
                threading.Thread(target=self._carry, args=ends, daemon=True).start()

    @staticmethod
    def _carry(source: socket.socket, sink: socket.socket) -> None:
        with source, suppress(OSError):
            while data := source.recv(1 << 16):
                sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)


class Run:
    """The command, started on `ports`, a stream to each."""

    def __init__(self, folder: Path, ports: dict[str, int]) -> None:
        folder.mkdir()
        self.folder, self._port = folder, free_port()
        sources = [f"{name}=rtsp://admin:{_PASSWORD}@127.0.0.1:{port}/main" for name, port in ports.items()]
        options = ["--json", "--db", str(folder / "history.db"), "--serve", str(self._port)]
        with (folder / "records").open("w") as out, (folder / "log").open("w") as log:
            self.process = subprocess.Popen([*COMMAND, "watch", *sources, *options], stdout=out, stderr=log)

    def scrape(self) -> bytes:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://127.0.0.1:{self._port}/metrics", timeout=30) as answer:
            return bytes(answer.read())

    def metric(self, ending: str) -> list[float]:
        """The values of the series whose name ends so."""
        if self.process.poll() is not None:
            sys.exit(f"the command ended early: {(self.folder / 'log').read_text()}")
        try:
            lines = self.scrape().decode().splitlines()
        except OSError:  # not listening yet
            return []
        return [float(line.rpartition(" ")[2]) for line in lines if line.partition("{")[0].endswith(ending)]

    def records(self, kind: str) -> list[dict[str, Any]]:
        parsed = map(json.loads, (self.folder / "records").read_text().splitlines())
        return [entry for entry in parsed if entry["type"] == kind]


@contextmanager
def connected(folder: Path, ports: dict[str, int]) -> Iterator[Run]:
    run = Run(folder, ports)
    try:
        deadline = time.monotonic() + 180
        while sum(run.metric("stream_up")) < len(ports):
            if time.monotonic() > deadline:
                sys.exit("the streams never all connected")
            time.sleep(0.5)
        yield run
    finally:
        run.process.send_signal(signal.SIGTERM)
        run.process.wait()


def soak(run: Run, cables: list[Cable], seconds: float, wanted: int) -> tuple[list[Usage], int]:
    """Cuts until the command has counted enough reconnections. Gives a sample a second, and that count."""
    samples, cuts, began = [], 0, time.monotonic()
    while (elapsed := time.monotonic() - began) < seconds:
        samples.append(usage(run.process.pid))
        made = sum(run.metric("reconnections_total"))
        under_way = sum(up == 0 for up in run.metric("stream_up"))
        if made + under_way < wanted * min(1.0, elapsed / (_LAST_CUT * seconds)):
            cuts += 1
            cables[cuts % len(cables)].pull(0 if cuts % _LONG_EVERY else _LONG_OUTAGE)
        time.sleep(1)
    (run.folder / "metrics").write_bytes(run.scrape())
    return samples, int(sum(run.metric("reconnections_total")))


def report(run: Run, samples: list[Usage], alone: Usage, streams: int) -> bool:
    """Whether every target was met."""
    window, warm_at = max(1, len(samples) // 15), round(_WARM_UP * len(samples))
    warm, end = typical(samples[warm_at : warm_at + window]), typical(samples[-window:])
    print(f"{'':12}{'one stream':>12}{'warmed up':>12}{'at the end':>12}")
    for name in Usage.__slots__:
        print(f"{name:12}" + "".join(f"{getattr(one, name):12.0f}" for one in (alone, warm, end)))
    healthy = [one for one in run.records("summary") if one["stream"].startswith("steady")]
    frames, skipped = (sum(one[key] for one in healthy) for key in ("frames", "skipped"))
    states = [alert["state"] for alert in run.records("alert") if alert["kind"] == "stream_down"]
    print(f"stream_down: {states.count('firing')} fired, {states.count('resolved')} resolved")
    pss, rss = ((getattr(end, key) - getattr(alone, key)) / (streams - 1) for key in ("pss_mb", "rss_mb"))
    growth, gained = end.pss_mb / warm.pss_mb - 1, end.descriptors - warm.descriptors
    leaks = [path.name for path in run.folder.iterdir() if _PASSWORD[-4:].encode() in path.read_bytes()]
    verdicts = {
        f"healthy streams: {skipped} frames skipped, {frames} analysed": frames > 0 and skipped == 0,
        f"memory after warm-up: {growth:+.1%} PSS": growth <= _MOST_GROWTH,
        f"descriptors after warm-up: {gained:+.0f}": gained <= streams / 4,  # each cut stream frees one
        f"each added stream: {pss:.1f} MB PSS, {rss:.1f} MB RSS": max(pss, rss) <= _MOST_MB_A_STREAM,
        f"files that hold the password: {', '.join(leaks) or 'none'}": not leaks,
        f"exit status: {run.process.returncode}": run.process.returncode == 0,
    }
    for line, met in verdicts.items():
        print("ok    " if met else "MISSED", line)
    return all(verdicts.values())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=15)
    parser.add_argument("--streams", type=int, default=16, help="of which a quarter keep dropping")
    parser.add_argument("--reconnections", type=int, default=100)
    options = parser.parse_args()
    if options.streams < 2 or not options.minutes >= 0.1:
        parser.error("it needs at least 2 streams and 0.1 minutes")
    seconds = 60 * options.minutes
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        record(Footage(640, 360, seconds=min(16, seconds / 4)), clip := folder / "street.mp4")
        server = stack.enter_context(RtspServer({"main": clip}, ("admin", _PASSWORD), loop=True))
        with connected(folder / "alone", {"steady": server.port}) as run:
            time.sleep(min(30, seconds / 10))
            alone = usage(run.process.pid)
        cables = [Cable(server.port) for _ in range(max(1, options.streams // 4))]
        ports = {f"steady{number}": server.port for number in range(options.streams - len(cables))}
        ports |= {f"flaky{number}": cable.port for number, cable in enumerate(cables)}
        with connected(folder / "all", ports) as run:
            samples, made = soak(run, cables, seconds, options.reconnections)
        print(f"{options.streams} streams, {options.minutes:g} min, {made} reconnections on {len(cables)}")
        if made < options.reconnections:
            print(f"MISSED the {options.reconnections} reconnections asked for: give it more minutes")
        return int(not report(run, samples, alone, options.streams) or made < options.reconnections)


if __name__ == "__main__":
    sys.exit(main())
