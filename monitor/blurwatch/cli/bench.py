"""`blurwatch bench`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, echo

from blurwatch.cli.process import Status, interruptibly
from blurwatch.cli.watch import JsonFlag


def bench(
    video: Annotated[
        str | None, Argument(metavar="[VIDEO]", help="A file to measure on, instead of drawn 1080p footage.")
    ] = None,
    as_json: JsonFlag = False,
) -> Status:
    """Measure the speed and memory of blurwatch on this machine."""
    import json
    from tempfile import TemporaryDirectory

    from blurwatch.benchmark import suite, table
    from blurwatch.outputs.lines import say
    from blurwatch.sources import SourceError

    with TemporaryDirectory(prefix="blurwatch-", ignore_cleanup_errors=True) as folder:
        try:
            report = interruptibly(lambda: suite.run(video or suite.draw_footage(Path(folder), say), say))
        except SourceError as error:
            say(str(error))
            return Status.SOURCE
    if as_json:
        echo(json.dumps(report.as_dict(), separators=(",", ":")))
    else:
        table.show(report)
    return Status.DONE
