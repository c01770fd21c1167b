"""Runs streams for a command: chooses the display, and reads the outcome as an exit status."""

import os
import sys
from collections.abc import Sequence

from blurwatch.cli.process import Status, should_stop
from blurwatch.outputs import Output
from blurwatch.outputs.lines import Diagnostics, JsonLines, PlainLines
from blurwatch.runtime.monitor import monitor
from blurwatch.runtime.spec import StreamSpec


def run_session(
    specs: Sequence[StreamSpec],
    *,
    as_json: bool,
    frames: bool = False,
    fail_on_alert: bool = False,
    outputs: Sequence[Output] = (),
) -> Status:
    outcome = monitor(specs, [_display(specs, as_json, frames), *outputs, Diagnostics()], should_stop)
    if outcome.source_failed:
        return Status.SOURCE
    if outcome.output_failed:
        return Status.USAGE
    return Status.BLUR if fail_on_alert and outcome.blur_fired else Status.DONE


def _display(specs: Sequence[StreamSpec], as_json: bool, frames: bool) -> Output:
    if as_json:
        return JsonLines(sys.stdout, frames=frames)
    if frames or not sys.stdout.isatty() or os.environ.get("TERM") in ("dumb", "unknown"):
        return PlainLines(sys.stdout, frames=frames)
    from blurwatch.outputs.terminal import LiveTable

    return LiveTable(spec.name for spec in specs)
