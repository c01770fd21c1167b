"""Measures every speed target on real footage, prints Markdown tables, and draws the chart."""

import argparse
import sys
from pathlib import Path

from av import FFmpegError

from bench.footage import encoded
from bench.speed import chart, command, kernels, watching
from bench.speed.results import markdown
from blurwatch.benchmark.machine import this_machine
from blurwatch.outputs.lines import say
from blurwatch.sources import SourceError

_CHART = Path(__file__).parents[2] / "docs/images/speed.svg"


def measure(video: Path, chart_path: Path, quick: bool) -> None:
    def effort(full: int, trial: int = 1) -> int:
        return trial if quick else full

    main, small = (encoded(video, size, effort(10, 2)) for size in ("1080p", "360p"))
    videos = {"1080p": main, **{size: encoded(video, size, 1) for size in ("720p", "4k")}}
    say("timing the kernels")
    times = kernels.time_kernels(videos, effort(21))
    say("timing watch and its economy modes")
    times |= watching.time_watching(main, effort(7))
    results = [*kernels.compare(times), watching.compare(times)]
    say("timing one core and two")
    results += command.second_core(main, times=effort(6), rounds=effort(7))
    say("timing start-up")
    results += command.start_up(main, effort(7))
    say("following memory over a long pipe")
    results.append(command.memory_growth(small, times=effort(60, 10)))

    machine = this_machine()
    print(f"{video.name} on {machine.cores:g} cores of {machine.processor}")
    print("", markdown(results), "", markdown(watching.savings(times)), sep="\n")
    chart.draw(times, chart_path)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.speed", description=__doc__)
    parser.add_argument("video", type=Path, help="real footage, best at 1080p or more")
    parser.add_argument("--chart", type=Path, default=_CHART, help="an .svg or .png file to draw")
    parser.add_argument("--quick", action="store_true", help="one short round: a trial, not a measurement")
    arguments = parser.parse_args()
    try:
        measure(arguments.video, arguments.chart, arguments.quick)
    except (OSError, FFmpegError, SourceError, RuntimeError, ValueError) as error:
        sys.exit(f"bench.speed: {error}")


if __name__ == "__main__":
    main()
