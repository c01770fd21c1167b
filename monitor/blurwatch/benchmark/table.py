"""Prints a benchmark's results, for people to read."""

from collections.abc import Sequence

from rich.text import Text

from blurwatch.benchmark.results import BenchResult
from blurwatch.outputs.terminal import PipeAwareConsole, new_table
from blurwatch.outputs.text import count, printable

_ENDS_GROUP = {"haar reference", "blurdetect"}
_PROMINENT = {"measure", "pipeline"}


def show_timings(report: BenchResult) -> None:
    console = _console()
    ratios = {ratio.of: f"{_figure(ratio.value)}× {ratio.to}" for ratio in report.ratios}
    table = new_table("one thread", "frames/s", "p50 ms", "p99 ms", "samples")
    table.add_column("time taken", overflow="fold")
    for timing in report.timings:
        table.add_row(
            timing.name,
            *map(_figure, (timing.fps, timing.p50_ms, timing.p99_ms)),
            f"{timing.samples:,}",
            printable(ratios.get(timing.name, ""), console.encoding),
            style="bold" if timing.name in _PROMINENT else "dim" if "reference" in timing.name else None,
            end_section=timing.name in _ENDS_GROUP,
        )
    title = f"{report.video}: {report.codec} {report.width}x{report.height}"
    console.print("", Text(printable(title, console.encoding), "bold cyan"), "", sep="\n", soft_wrap=True)
    console.print(table)
    agreed = Text("Kernels and references agree.", "green")
    verdict = Text("Kernels and references DISAGREE.", "bold red") if report.disagreements else agreed
    console.print(Text.assemble("\n", verdict, f" Peak memory: {report.peak_memory_mb:.0f} MB.\n"))


def show_capacity(reports: Sequence[BenchResult]) -> None:
    console = _console()
    table = new_table("video", "frames/s", "decoded", "live ms/frame", "MB/stream", "streams", "limited by")
    for report in reports:
        for name, decoded, capacity in (
            (f"{report.width}x{report.height}", 1.0, report.capacity),
            ("  --adaptive", report.adaptive_decoded, report.adaptive_capacity),
        ):
            table.add_row(
                name,
                f"{capacity.demand.fps:.4g}",
                f"{decoded:.0%}",
                _figure(capacity.demand.live_ms),
                f"{capacity.demand.stream_mb:.0f}",
                Text(f"{capacity.streams:,}", "bold green" if capacity.streams else "bold red"),
                capacity.limited_by,
            )
    console.print(Text("How many live streams can this machine watch?\n", "bold cyan"))
    console.print(table)
    machine, headroom = reports[-1].machine, reports[-1].capacity.headroom
    answer = ", or ".join(f"{count(r.capacity.streams, 'stream')} at {r.height}p" for r in reports)
    cores = "1 core" if machine.cores == 1 else f"{machine.cores:g} cores"
    sparing = ", or ".join(f"{r.adaptive_capacity.streams:,} at {r.height}p" for r in reports)
    console.print(Text(f"\nAbout {answer}.\nWith --adaptive, about {sparing}.", "bold"))
    console.print(
        f"That leaves {headroom:.0%} free of {cores} ({printable(machine.processor, console.encoding)}) and "
        f"{machine.memory_mb / 1000:.1f} GB, and assumes that nothing else runs. Live frames are timed at "
        "their own pace, where they cost more than in a tight loop. The figure for --adaptive holds while "
        "the cameras are as calm as this video."
    )


def _console() -> PipeAwareConsole:
    return PipeAwareConsole(highlight=False, markup=False, emoji=False)


def _figure(value: float) -> str:
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2 if value >= 0.1 else 3}f}"
