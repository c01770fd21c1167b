"""`blurwatch demo`."""

from pathlib import Path

from blurwatch.cli.process import Status, interruptibly
from blurwatch.cli.watch import JsonFlag


def demo(as_json: JsonFlag = False) -> Status:
    """Draw footage with two faults, watch it, and show the alerts."""
    from tempfile import TemporaryDirectory

    from blurwatch.cli.session import run_session
    from blurwatch.demo.footage import DEMO, record
    from blurwatch.outputs.lines import say
    from blurwatch.runtime.spec import StreamSpec

    say(f"drawing {DEMO.describe()}")
    with TemporaryDirectory(prefix="blurwatch-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "street.mp4")
        interruptibly(lambda: record(DEMO, path))
        return run_session([StreamSpec("street", str(path))], as_json=as_json)
