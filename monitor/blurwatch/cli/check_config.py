"""`blurwatch check-config`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, TyperException, echo

from blurwatch.cli.process import Status, interruptibly

if TYPE_CHECKING:
    from blurwatch.cli.plan import Plan

_WAIT = 10.0
_AT_ONCE = 32


def check_config(
    path: Annotated[Path, Argument(metavar="FILE", help="The TOML file.")],
    connect: Annotated[
        bool, Option("--connect", help="Also try each stream, and show its codec, size and GOP.")
    ] = False,
    wait: Annotated[
        float | None,
        Option(
            metavar="SECONDS",
            help=f"How long --connect waits for an answer, and for keyframes; {_WAIT:g} by default.",
        ),
    ] = None,
) -> Status:
    """Check a configuration file and show what it comes to. Only --connect connects to anything.

    Exit status: 0 it is valid, 2 it is not, 3 a stream did not answer to --connect.
    """
    from blurwatch.cli.config_warnings import all_warnings
    from blurwatch.cli.plan import Request, make_plan
    from blurwatch.outputs.lines import say
    from blurwatch.outputs.text import count, printable

    if wait is not None and not connect:
        raise TyperException("--wait is for --connect")
    if wait is not None and not 0 < wait <= 3600:
        raise TyperException("--wait takes seconds, above 0 and up to 3600")
    try:
        plan = interruptibly(lambda: make_plan(Request(path), needs_streams=False))
    except ValueError as error:
        raise TyperException(str(error)) from None
    for line in [*_describe(plan), f"{path} is valid, with {count(len(plan.specs), 'stream')}"]:
        echo(printable(line, sys.stdout.encoding))
    for warning in all_warnings(plan):
        say(f"warning: {warning}")
    return _connect(plan, wait or _WAIT) if connect and plan.specs else Status.DONE


def _connect(plan: "Plan", wait: float) -> Status:
    from concurrent.futures import ThreadPoolExecutor

    from blurwatch.outputs.text import count, printable
    from blurwatch.setup.probing import probe

    pool, failed = ThreadPoolExecutor(_AT_ONCE), 0
    probes = {name: pool.submit(probe, spec, wait) for name, spec in plan.specs.items()}
    for name, future in probes.items():
        result = interruptibly(future.result)
        echo(printable(f"{name}: {result.words}", sys.stdout.encoding))
        failed += result.failed
    pool.shutdown()
    echo(f"{failed} of {count(len(probes), 'stream')} failed" if failed else "no stream failed")
    return Status.SOURCE if failed else Status.DONE


def _describe(plan: "Plan") -> list[str]:
    lines = []
    for stream in plan.config.streams:
        options = "".join(f", {name}={_shown(value)}" for name, value in sorted(stream.options.items()))
        lines.append(f"stream {stream.name}: {plan.specs[stream.name].shown_address}{options}")
    groups: dict[str, list[str]] = {}
    for stream in plan.config.streams:
        if member := stream.member:
            role = "input" if member.role == "input" else "output"
            delay = "" if member.delay is None else f" ({member.delay:g} s behind)"
            group = f"group {member.group}, which waits up to {member.wait:g} s"
            groups.setdefault(group, []).append(f"{role} {stream.name}{delay}")
    lines += [f"{group}: {', '.join(members)}" for group, members in groups.items()]
    lines += [f"notification target {target.name}" for target in plan.config.notifications]
    if plan.config.heartbeat:
        lines.append(f"heartbeat every {plan.config.heartbeat.interval:g} s")
    if plan.config.history_path:
        lines.append(f"history in {plan.config.history_path}")
    if plan.config.home_assistant:
        lines.append(f"Home Assistant, as {plan.config.home_assistant.name}")
    if endpoint := plan.endpoint:
        tokens = "a token" + " and a read-only one" * bool(endpoint.read_token)
        lines.append(f"serving on {endpoint}, with {tokens if endpoint.token else 'no token'}")
        if endpoint.public_url:
            lines.append(f"reached at {endpoint.public_url}")
    return lines


def _shown(value: object) -> str:
    import json
    from dataclasses import astuple

    return json.dumps(value, default=astuple, ensure_ascii=False)
