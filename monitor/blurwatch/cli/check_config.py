"""`blurwatch check-config`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, TyperException, echo

from blurwatch.cli.process import Status, interruptibly

if TYPE_CHECKING:
    from blurwatch.cli.plan import Plan


def check_config(path: Annotated[Path, Argument(metavar="FILE", help="The TOML file.")]) -> Status:
    """Check a configuration file and show what it comes to, without connecting to anything.

    Exit status: 0 it is valid, 2 it is not.
    """
    from blurwatch.cli.config_warnings import all_warnings
    from blurwatch.cli.plan import Request, make_plan
    from blurwatch.outputs.lines import say
    from blurwatch.outputs.text import count, printable

    try:
        plan = interruptibly(lambda: make_plan(Request(path), needs_streams=False))
    except ValueError as error:
        raise TyperException(str(error)) from None
    for line in [*_describe(plan), f"{path} is valid, with {count(len(plan.specs), 'stream')}"]:
        echo(printable(line, sys.stdout.encoding))
    for warning in all_warnings(plan):
        say(f"warning: {warning}")
    return Status.DONE


def _describe(plan: "Plan") -> list[str]:
    lines = []
    for stream in plan.config.streams:
        options = "".join(f", {name}={_shown(value)}" for name, value in sorted(stream.options.items()))
        lines.append(f"stream {stream.name}: {plan.specs[stream.name].shown_address}{options}")
    lines += [f"notification target {target.name}" for target in plan.config.notifications]
    if plan.config.heartbeat:
        lines.append(f"heartbeat every {plan.config.heartbeat.interval:g} s")
    if plan.config.history_path:
        lines.append(f"history in {plan.config.history_path}")
    if plan.endpoint:
        lines.append(f"serving on {plan.endpoint}, {'with a' if plan.endpoint.token else 'with no'} token")
    return lines


def _shown(value: object) -> str:
    import json
    from dataclasses import astuple

    return json.dumps(value, default=astuple, ensure_ascii=False)
