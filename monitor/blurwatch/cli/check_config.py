"""`blurwatch check-config`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, TyperException, echo

from blurwatch.cli.process import Status, interruptibly

if TYPE_CHECKING:
    from blurwatch.cli.plan import Plan
    from blurwatch.notifications import Target
    from blurwatch.runtime.common.spec import StreamSpec


def check_config(path: Annotated[Path, Argument(metavar="FILE", help="The TOML file.")]) -> Status:
    """Check a configuration file and show what it comes to, without connecting to anything.

    Exit status: 0 it is valid, 2 it is not.
    """
    from blurwatch.cli.plan import Request, make_plan
    from blurwatch.outputs.lines import say
    from blurwatch.outputs.text import count, printable

    try:
        plan = interruptibly(lambda: make_plan(Request(path), needs_streams=False))
    except ValueError as error:
        raise TyperException(str(error)) from None
    for line in [*_describe(plan), f"{path} is valid, with {count(len(plan.specs), 'stream')}"]:
        echo(printable(line, sys.stdout.encoding))
    for warning in _warnings(plan):
        say(f"warning: {warning}")
    return Status.DONE


def _describe(plan: "Plan") -> list[str]:
    lines = []
    for stream in plan.config.streams:
        options = "".join(f", {name}={_shown(value)}" for name, value in sorted(stream.options.items()))
        lines.append(f"stream {stream.name}: {plan.specs[stream.name].shown_address}{options}")
    lines += [f"notification target {target.name}" for target in plan.config.notifications]
    if plan.config.history_path:
        lines.append(f"history in {plan.config.history_path}")
    if plan.endpoint:
        lines.append(f"serving on {plan.endpoint}, {'with a' if plan.endpoint.token else 'with no'} token")
    return lines


def _shown(value: object) -> str:
    import json
    from dataclasses import astuple

    return json.dumps(value, default=astuple, ensure_ascii=False)


def _warnings(plan: "Plan") -> list[str]:
    """Lists what looks wrong, but would not keep `watch` from starting."""
    import os

    from blurwatch.sources.address import local_path, parse_url

    warnings = [] if plan.specs else ["there are no streams, so watch will need a SOURCE"]
    for spec in plan.specs.values():
        if not (
            parse_url(spec.address) or spec.options.follow or os.access(local_path(spec.address), os.R_OK)
        ):
            warnings.append(f"the file of stream {spec.name} is missing or cannot be read")
    for target in plan.config.notifications:
        if not any(_is_routed(target, spec) for spec in plan.specs.values()):
            warnings.append(f"no stream matches the streams and labels of notification target {target.name}")
        if target.kind == "apprise" and not _apprise_accepts(target.url):
            warnings.append(f"Apprise does not accept the url of notification target {target.name}")
    chosen = [target.kinds for target in plan.config.notifications]
    if any("blur" in kinds for kinds in chosen) and all(kinds and "covered" not in kinds for kinds in chosen):
        warnings.append(
            'no notification target hears of a blocked lens; add "covered" to kinds, beside "blur"'
        )
    if plan.config.history_path and not os.access(plan.config.history_path.parent, os.W_OK):
        warnings.append("the folder of history.path is missing or cannot be written to")
    return warnings


def _apprise_accepts(url: str) -> bool:
    import logging

    from apprise import Apprise

    logging.getLogger("apprise").propagate = False  # its log may quote the address
    return Apprise.instantiate(url) is not None


def _is_routed(target: "Target", spec: "StreamSpec") -> bool:
    from blurwatch.records import Alert

    kind = target.kinds[0] if target.kinds else "blur"
    return target.wants(Alert(spec.name, "", kind, "firing", "unknown", 0, 0, "", "critical"), spec.labels)
