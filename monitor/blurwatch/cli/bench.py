"""`blurwatch bench`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, TyperException, echo

from blurwatch.cli.options import JsonFlag
from blurwatch.cli.process import Status, interruptibly


def bench(
    video: Annotated[
        str | None, Argument(metavar="[VIDEO]", help="A file to measure on, instead of drawn footage.")
    ] = None,
    sizes: Annotated[
        list[str] | None,
        Option("--size", metavar="SIZE", help="Draw only 360p, 720p, 1080p or 4k. Repeatable."),
    ] = None,
    as_json: JsonFlag = False,
) -> Status:
    """Measure speed and memory, and say how many streams this machine can watch.

    Exit status: 0 done, 2 bad usage, 3 the video could not be read or a kernel gave a wrong result.
    """
    import json
    from tempfile import TemporaryDirectory

    from blurwatch.benchmark import suite, table
    from blurwatch.outputs.lines import say
    from blurwatch.sources import SourceError

    if video is not None and sizes:
        raise TyperException("--size is for drawn footage; a video is measured at its own size")
    reports = []
    with TemporaryDirectory(prefix="blurwatch-", ignore_cleanup_errors=True) as folder:
        drawn = [partial(suite.run_drawn, size, Path(folder), say) for size in _chosen(sizes or [])]
        for run in drawn if video is None else [partial(suite.run, video, say)]:
            try:
                report = interruptibly(run)
            except SourceError as error:
                say(str(error))
                return Status.SOURCE
            reports.append(report)
            if as_json:
                echo(json.dumps(report.as_dict(), separators=(",", ":")))
            else:
                table.show_timings(report)
    if not as_json:
        table.show_capacity(reports)
    wrong = [f"{report.video}: {line}" for report in reports for line in report.disagreements]
    if wrong:
        say(f"the kernels cannot be trusted on this machine: {'; '.join(wrong)}")
    return Status.SOURCE if wrong else Status.DONE


def _chosen(sizes: list[str]) -> list[str]:
    from blurwatch.benchmark.footage import SIZES

    for size in sizes:
        if size.lower() not in SIZES:
            raise TyperException(f"--size must be one of {', '.join(SIZES)}, not {size}")
    return list(dict.fromkeys(size.lower() for size in sizes) or SIZES)
