"""Measures what an open dashboard adds to the CPU that watching four live RTSP streams takes."""

import argparse
import subprocess
import sys
from pathlib import Path
from statistics import mean

from av import FFmpegError
from playwright.sync_api import Page

from bench.capacity import usage
from bench.footage import encoded
from bench.speed.command import COMMAND
from blurwatch.benchmark.footage import SIZES
from blurwatch.web.dashboard.preview_cache import LEASE
from tests.support.browser import open_page
from tests.support.rtsp import RtspServer

_STREAMS = [f"camera{number}" for number in range(4)]
_LOOP = 4  # seconds of footage; each measurement lasts as long, so all see the same frames
_CLOSED = "Closed"
_PAGES = {_CLOSED: None, "The wall": "#/", "A stream's page": f"#/stream?name={_STREAMS[0]}"}
_LEAST_FETCHES = dict(zip(_PAGES, (0, _LOOP // 2, 2 * _LOOP), strict=True))  # half the usual rate
_TARGET = 0.1


def _visit(page: Page, url: str, route: str | None) -> None:
    page.goto("about:blank" if route is None else f"{url}/{route}")
    if route is not None:
        page.locator("canvas[data-drawn]").nth(len(_STREAMS) - 1 if route == "#/" else 0).wait_for()
    # The wall follows a closed dashboard. The others must outwait the previews of the page before.
    page.wait_for_timeout(1000 * (0.5 if route == "#/" else LEASE))


def _cores_used(page: Page, pid: int, least_fetches: int) -> float:
    page.evaluate("performance.clearResourceTimings()")
    first = usage(pid)
    page.wait_for_timeout(1000 * _LOOP)
    last = usage(pid)
    fetched = page.evaluate("performance.getEntriesByType('resource').map((entry) => entry.name)")
    if sum("/previews" in address for address in fetched) < least_fetches:
        raise RuntimeError("the page fetched too few previews for its cost to count; is the machine busy?")
    return (last.cpu_seconds - first.cpu_seconds) / (last.at - first.at)


def measure(video: Path, rounds: int) -> dict[str, list[float]]:
    """The cores that blurwatch and its workers use in each round, by page. The browser is not counted."""
    cores: dict[str, list[float]] = {name: [] for name in _PAGES}
    with RtspServer(dict.fromkeys(_STREAMS, video), loop=True) as server:
        command = [*COMMAND, "watch", *(f"{name}={server.url(name)}" for name in _STREAMS), "--serve", "0"]
        with subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        ) as monitor:
            try:
                assert monitor.stderr is not None
                if "serving on" not in (announcement := monitor.stderr.readline()):
                    raise RuntimeError(announcement.strip())
                url = announcement.split()[-1]
                with open_page(viewport={"width": 1440, "height": 1000}) as page:
                    _visit(page, url, "#/")
                    for name in [*_PAGES] * rounds:
                        _visit(page, url, _PAGES[name])
                        cores[name].append(_cores_used(page, monitor.pid, _LEAST_FETCHES[name]))
            finally:
                monitor.terminate()
    return cores


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.dashboard", description=__doc__)
    parser.add_argument("video", type=Path, help="real footage, encoded anew as for bench.speed")
    parser.add_argument("--size", choices=SIZES, default="1080p")
    parser.add_argument("--rounds", type=int, default=9, help="each takes about 20 s")
    arguments = parser.parse_args()
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1")
    try:
        cores = measure(encoded(arguments.video, arguments.size, _LOOP), arguments.rounds)
    except (OSError, FFmpegError, RuntimeError, ValueError) as error:
        sys.exit(f"bench.dashboard: {error}")
    extra = {name: mean(used) / mean(cores[_CLOSED]) - 1 for name, used in cores.items()}
    print("| Dashboard | Cores | More | By round |\n| --- | --- | --- | --- |")
    for name, used in cores.items():
        paired = ", ".join(
            f"{one / closed - 1:+.1%}" for one, closed in zip(used, cores[_CLOSED], strict=True)
        )
        print(f"| {name} | {mean(used):.3f} | {extra[name]:+.1%} | {paired} |")
    sys.exit(max(extra.values()) >= _TARGET)


if __name__ == "__main__":
    main()
