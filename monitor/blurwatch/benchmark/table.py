"""A benchmark's report, for people to read."""

from blurwatch.benchmark.report import Report
from blurwatch.outputs.terminal import PipeAwareConsole, new_table
from blurwatch.outputs.text import printable


def show(report: Report) -> None:
    console = PipeAwareConsole(highlight=False, markup=False, emoji=False)
    ratios = {ratio.of: f"{ratio.value:.2f}× {ratio.to}" for ratio in report.ratios}
    table = new_table("one thread", "frames/s", "ms/frame")
    table.add_column("time taken", overflow="fold")
    for timing in report.timings:
        ratio = printable(ratios.get(timing.name, ""), console.encoding)
        table.add_row(timing.name, f"{1 / timing.seconds:,.0f}", f"{timing.seconds * 1000:.2f}", ratio)
    title = f"{report.video}: {report.codec} {report.width}x{report.height}"
    console.print(printable(title, console.encoding), end="\n\n", soft_wrap=True)
    console.print(table)
    console.print(f"\nPeak memory of the pipeline: {report.peak_memory_mb:.0f} MB")
