"""`blurwatch watch`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, TyperException

from blurwatch.cli.options import JsonFlag, switch, valued
from blurwatch.cli.process import Status, catch_hangups, interruptibly
from blurwatch.cli.setting_flags import add_setting_flags, only_typed, parse_flags
from blurwatch.records.metrics import PERCEPTUAL
from blurwatch.settings import Purpose

if TYPE_CHECKING:
    from blurwatch.outputs import Output


@add_setting_flags
def watch(
    sources: Annotated[
        list[str] | None,
        Argument(
            metavar="[SOURCE]...",
            help="A file, a folder of segments, a %04d pattern, an SDP file, an rtsp://, rtmp://, udp://, "
            "srt:// or http(s):// address, or - for standard input. NAME=SOURCE names it.",
        ),
    ] = None,
    config: Annotated[
        Path | None,
        valued("--config", "FILE", "Streams and settings in TOML. Flags win; SIGHUP reloads.", Purpose.INPUT),
    ] = None,
    names: Annotated[
        list[str] | None, valued("--name", "NAME", "Name the sources, in order.", Purpose.INPUT)
    ] = None,
    trial: Annotated[
        bool | None,
        switch(
            "--trial/--no-trial",
            "Leave the configuration's targets, history, heartbeat and port alone. The default if a SOURCE "
            "replaces or joins its streams.",
            Purpose.INPUT,
        ),
    ] = None,
    as_json: JsonFlag = False,
    frames: Annotated[bool, switch("--frames", "Also print every frame's scores.", Purpose.OUTPUT)] = False,
    csv: Annotated[Path | None, valued("--csv", "FILE", "Save every frame's scores.", Purpose.OUTPUT)] = None,
    db: Annotated[
        Path | None,
        valued("--db", "FILE", "Keep statistics, alerts and snapshots in SQLite.", Purpose.OUTPUT),
    ] = None,
    serve: Annotated[
        str | None,
        valued(
            "--serve",
            "[HOST:]PORT",
            "Offer a dashboard and /metrics; beyond loopback, set BLURWATCH_TOKEN.",
            Purpose.OUTPUT,
        ),
    ] = None,
    without_token: Annotated[
        bool, switch("--serve-without-token", "Let anyone who can reach the address use it.", Purpose.OUTPUT)
    ] = False,
    fail_on_alert: Annotated[
        bool,
        switch("--fail-on-alert", "Exit with status 1 if a blur or covered alert fired.", Purpose.OUTPUT),
    ] = False,
    workers: Annotated[
        int | None,
        Option(
            "--workers",
            metavar="N",
            min=0,
            help="Processes that live network streams share.",
            rich_help_panel=Purpose.CPU,
        ),
    ] = None,
    ray: Annotated[
        str | None,
        valued("--ray", "ADDRESS", "Run the streams on the Ray cluster at HOST:PORT, or auto.", Purpose.CPU),
    ] = None,
    **flags: Any,
) -> Status:
    """Watch files or live streams, and alert when they go soft.

    Exit status: 0 done, 1 blur or covered with --fail-on-alert, 2 bad usage, 3 a source could not be read,
    or with --fail-on-alert not all of it.
    """
    if config is not None:
        catch_hangups()

    from blurwatch.cli import arguments
    from blurwatch.cli.plan import Request, make_plan
    from blurwatch.cli.service import cluster_pool, run_plan
    from blurwatch.cli.session import console_outputs, exit_status
    from blurwatch.outputs.lines import say

    try:
        chosen = parse_flags(only_typed(flags))
        model = chosen.get("model")
        request = Request(
            config, sources or [], names or [], chosen, db, serve, without_token, workers, ray, trial
        )
        plan = interruptibly(lambda: make_plan(request))  # the configuration may be a pipe
        taken = [name for name in PERCEPTUAL if any(name in spec.perceptual for spec in plan.specs.values())]
        if model is not None and "edge_blur" not in taken:
            raise ValueError("--model needs --perceptual edge_blur")
        if "perceptual_interval" in chosen and not taken:
            raise ValueError("--perceptual-interval needs --perceptual METRIC")
        if ray is not None and workers is not None:
            raise ValueError("--workers is for one machine; with --ray, each stream's cpu decides")
        if csv is not None:
            arguments.check_csv_path(csv, [spec.address for spec in plan.specs.values()])
            arguments.check_distinct(
                csv,
                configuration=config,
                history=plan.config.history_path or (plan.trial.history_path if plan.trial else None),
                model=Path(model) if model else None,
            )
    except ValueError as error:
        raise TyperException(str(error)) from None

    def open_outputs() -> "list[Output]":
        files = [] if csv is None else [_open_csv(csv, taken)]
        return [*files, *console_outputs(plan.specs, as_json=as_json, frames=frames)]

    if hint := arguments.segments_hint(sources or []):
        say(hint)
    with cluster_pool(ray) as pool:
        return exit_status(run_plan(request, plan, open_outputs, pool), fail_on_alert=fail_on_alert)


def _open_csv(path: Path, perceptual: list[str]) -> "Output":
    from blurwatch.outputs.spreadsheet import CsvFrames

    try:
        return interruptibly(lambda: CsvFrames(path, perceptual))  # a FIFO opens only when it has a reader
    except OSError as error:
        raise TyperException(f"cannot write to {path}: {error.strerror}") from None
