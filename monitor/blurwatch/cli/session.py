"""What the commands that watch streams share: the choice of display, and the exit status."""

import os
import sys
from collections.abc import Iterable

from blurwatch.cli.process import Status
from blurwatch.outputs import Output
from blurwatch.outputs.lines import Diagnostics, JsonLines, PlainLines
from blurwatch.runtime.central.monitor import Outcome


def console_outputs(streams: Iterable[str], *, as_json: bool, frames: bool = False) -> list[Output]:
    return [_display(streams, as_json, frames), Diagnostics()]


def exit_status(outcome: Outcome, *, fail_on_alert: bool = False) -> Status:
    if outcome.source_failed:
        return Status.SOURCE
    if outcome.output_failed:
        return Status.USAGE
    if fail_on_alert and outcome.blur_fired:
        return Status.BLUR
    # Video that was not read or scored is never passed as sharp.
    is_unjudged = outcome.video_unread or outcome.quality_unscored
    return Status.SOURCE if fail_on_alert and is_unjudged else Status.DONE


def _display(streams: Iterable[str], as_json: bool, frames: bool) -> Output:
    if as_json:
        return JsonLines(sys.stdout, frames=frames)
    if frames or not sys.stdout.isatty() or os.environ.get("TERM") in ("dumb", "unknown"):
        return PlainLines(sys.stdout, frames=frames)
    from blurwatch.outputs.terminal import LiveTable

    return LiveTable(streams)
