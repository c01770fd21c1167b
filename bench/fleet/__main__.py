"""Feeds the real central process the records of simulated streams, and reports its CPU, memory and lag."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from bench.fleet.visitors import WEBHOOK, Visitors, query

_SETTLING = 3.0  # seconds


def _configuration(streams: int, hook: str) -> str:
    lines = ['history.path = "history.db"', 'serve.listen = "127.0.0.1:0"', "[notifications.hook]"]
    lines += [f'url = "{hook}"', "min_interval = 0"]
    for number in range(streams):  # nothing connects to these
        lines += [f"[streams.camera{number}]", f'source = "rtsp://127.0.0.1:1/{number}"']
        lines += [f'labels = {{ site = "site{number // 50}" }}']
    return "\n".join(lines)


def _watch(central: psutil.Process, seconds: int) -> None:
    began, cpu, memory = time.monotonic(), sum(central.cpu_times()[:2]), []
    while (elapsed := time.monotonic() - began) < seconds:
        time.sleep(0.5)
        memory.append(central.memory_info().rss / 1e6)
    print(f"CPU: {(sum(central.cpu_times()[:2]) - cpu) / elapsed:.2f} cores")
    print(
        f"Memory: {memory[0]:.0f} MB at first, {memory[-1]:.0f} MB at the end, {max(memory):.0f} MB at most"
    )


def measure(streams: int, seconds: int, folder: Path) -> bool:
    """Whether nothing was lost."""
    visitors, history, output = Visitors(), folder / "history.db", folder / "output.jsonl"
    (folder / "fleet.toml").write_text(_configuration(streams, visitors.hook))
    command = [sys.executable, "-m", "bench.fleet.central", str(folder / "fleet.toml")]
    with (
        output.open("w") as file,
        subprocess.Popen(command, stdout=file, stderr=subprocess.PIPE, text=True) as central,
    ):
        try:
            assert central.stderr is not None
            if "serving on" not in (announcement := central.stderr.readline()):
                raise RuntimeError(announcement + central.stderr.read())
            time.sleep(_SETTLING)
            visitors.visit(announcement.split("//")[-1].strip(), history)
            _watch(psutil.Process(central.pid), seconds)
        finally:
            visitors.done.set()
            central.terminate()
        sys.stderr.write(central.stderr.read())
    print("\n| Seconds | Median | 99th percentile | Most |\n| --- | --- | --- | --- |")
    for name, lags in visitors.seconds.items():
        print(f"| {name} | {' | '.join(f'{lag:.2f}' for lag in np.percentile(lags, [50, 99, 100]))} |")
    records = [json.loads(line) for line in output.read_text().splitlines()]
    alerts, delivered = sum(each["type"] == "alert" for each in records), len(visitors.seconds[WEBHOOK])
    sent = sum(each["frames"] for each in records if each["type"] == "summary") // 25
    stored = int(query(history, "SELECT count(*) FROM seconds"))
    print(f"\nDelivered {delivered} of {alerts} alert records, and stored {stored} of {sent} seconds")
    print(f"A baseline is {query(history, 'SELECT avg(length(baseline)) FROM baselines') / 1e3:.0f} kB")
    return delivered == alerts and stored >= sent and central.returncode == 0


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.fleet", description=__doc__)
    parser.add_argument("--streams", type=int, default=2000)
    parser.add_argument("--seconds", type=int, default=45)
    arguments = parser.parse_args()
    print(f"{arguments.streams} streams for {arguments.seconds} s, at load {psutil.getloadavg()[0]:.1f}")
    with tempfile.TemporaryDirectory() as folder:
        return not measure(arguments.streams, arguments.seconds, Path(folder))


if __name__ == "__main__":
    sys.exit(main())
