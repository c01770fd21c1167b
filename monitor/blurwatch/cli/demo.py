"""`blurwatch demo`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, TyperException

from blurwatch.cli.options import JsonFlag
from blurwatch.cli.process import Status, interruptibly, should_stop

_USUAL_PORT = "9464"


def demo(
    address: Annotated[
        str | None,
        Argument(
            metavar="[[HOST:]PORT]", help=f"Where to serve; {_USUAL_PORT} by default.", show_default=False
        ),
    ] = None,
    serve: Annotated[
        bool, Option("--serve", help="Run six looping cameras and their dashboard, until Ctrl-C.")
    ] = False,
    as_json: JsonFlag = False,
) -> Status:
    """Draw footage with faults, watch it, and show the alerts."""
    from tempfile import TemporaryDirectory

    if address is not None and not serve:
        raise TyperException("the demo takes no source, and an address only after --serve")
    with TemporaryDirectory(prefix="blurwatch-", ignore_cleanup_errors=True) as folder:
        if serve:
            return _serve_cameras(Path(folder), address or _USUAL_PORT, as_json)
        return _watch_recording(Path(folder, "street.mp4"), as_json)


def _serve_cameras(folder: Path, address: str, as_json: bool) -> Status:
    from blurwatch.cli.plan import Request, make_plan
    from blurwatch.cli.service import run_plan
    from blurwatch.cli.session import console_outputs, exit_status
    from blurwatch.demo.cameras import broadcasting

    with broadcasting(folder) as pipes:
        request = Request(sources=list(map(str, pipes.values())), names=list(pipes), serve=address)
        try:
            plan = make_plan(request)
        except ValueError as error:
            raise TyperException(str(error)) from None
        return exit_status(run_plan(request, plan, lambda: console_outputs(pipes, as_json=as_json)))


def _watch_recording(path: Path, as_json: bool) -> Status:
    from blurwatch.cli.session import console_outputs, exit_status
    from blurwatch.demo.footage import DEMO, record
    from blurwatch.outputs.lines import say
    from blurwatch.runtime.central.monitor import monitor
    from blurwatch.runtime.common.spec import StreamSpec

    say(f"drawing {DEMO.describe()}")
    interruptibly(lambda: record(DEMO, path))
    outputs = console_outputs(["street"], as_json=as_json)
    return exit_status(monitor([StreamSpec("street", str(path))], outputs, should_stop))
