"""`blurwatch demo`."""

from pathlib import Path

from blurwatch.cli.process import Status, interruptibly, should_stop
from blurwatch.cli.watch import JsonFlag


def demo(as_json: JsonFlag = False) -> Status:
    """Draw footage with two faults, watch it, and show the alerts."""
    from tempfile import TemporaryDirectory

    from blurwatch.cli.session import console_outputs, exit_status
    from blurwatch.demo.footage import DEMO, record
    from blurwatch.outputs.lines import say
    from blurwatch.runtime.monitor import monitor
    from blurwatch.runtime.spec import StreamSpec

    say(f"drawing {DEMO.describe()}")
    with TemporaryDirectory(prefix="blurwatch-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "street.mp4")
        interruptibly(lambda: record(DEMO, path))
        outputs = console_outputs(["street"], as_json=as_json)
        return exit_status(monitor([StreamSpec("street", str(path))], outputs, should_stop))
