"""Runs the feed, the encoder and the monitor, and collects what the webhook gets."""

import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from bench.ladder.encoders import feed_command, ladder_command
from bench.ladder.plan import Fault
from bench.ladder.server import Notification, serving
from bench.ladder.verdict import Outcome, judge
from blurwatch.records.groups import WAIT

_CONFIG = """\
workers = 1

[defaults]
content = "programme"
down_after = 30  # the ladder takes a while to appear

[streams.feed]
source = "udp://127.0.0.1:{port}"

[streams.hls]
source = "{url}/master.m3u8"
renditions = "all"

[groups.channel]
input = "feed"
outputs = ["hls"]
wait = {wait}

[history]
path = "history.db"

[notifications.hook]
url = "{url}/hook"
"""
_LONGEST_TAIL = 60.0  # seconds after the last fault for which its end is awaited


def run(
    video: Path, faults: Sequence[Fault], folder: Path, *, sigma: float, held_back: int, wait: float = WAIT
) -> Outcome:
    """Leaves the monitor's configuration, history and output in `folder`. Raises ChildProcessError."""
    from blurkernels.compilation import warm_up

    warm_up()  # or the monitor would compile through the first faults
    notifications: list[Notification] = []
    to_monitor, to_encoder = _free_ports(2)
    with ExitStack() as stack:
        url = stack.enter_context(serving(folder, held_back, notifications))
        log = stack.enter_context((folder / "log.txt").open("w"))
        (folder / "ladder.toml").write_text(_CONFIG.format(port=to_monitor, url=url, wait=wait))
        watch = [sys.executable, "-m", "blurwatch", "watch", "--config", str(folder / "ladder.toml")]
        encoder = stack.enter_context(_running(ladder_command(to_encoder, faults, folder), log))
        time.sleep(1)  # for it to listen, so that it counts frames from the feed's first
        feed = stack.enter_context(
            _running(feed_command(video, faults, sigma, [to_monitor, to_encoder]), log)
        )
        began = time.time()
        processes = {"feed": feed, "encoder": encoder, "monitor": stack.enter_context(_running(watch, log))}
        while (elapsed := time.time() - began) < faults[-1].end + _LONGEST_TAIL:
            if elapsed > faults[-1].end and judge(faults, notifications, began).results[-1].ends:
                break
            for name, process in processes.items():
                if process.poll() is not None:
                    raise ChildProcessError(
                        f"the {name} ended: {(folder / 'log.txt').read_text()[-300:].strip()}"
                    )
            time.sleep(0.5)
    return judge(faults, notifications, began)


@contextmanager
def _running(command: list[str], log: IO[str]) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log) as process:
        try:
            yield process
        finally:
            if command[0] == "ffmpeg":  # which waits for its input, if it is only asked
                process.kill()
            else:
                process.terminate()


def _free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        probes = [stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in range(count)]
        for probe in probes:
            probe.bind(("127.0.0.1", 0))
        return [probe.getsockname()[1] for probe in probes]
