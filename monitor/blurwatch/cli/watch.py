"""`blurwatch watch`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option, TyperException

from blurwatch.cli.process import Status, catch_hangups, interruptibly

if TYPE_CHECKING:
    from blurwatch.outputs import Output

JsonFlag = Annotated[bool, Option("--json", help="Write JSON Lines on standard output.")]


def _valued(flag: str, metavar: str, description: str) -> Any:
    return Option(flag, metavar=metavar, help=description, show_default=False)


def watch(
    sources: Annotated[
        list[str] | None,
        Argument(
            metavar="[SOURCE]...",
            help="A file, an rtsp://, rtmp://, udp://, srt:// or http(s):// address, or - for standard "
            "input. NAME=SOURCE names it.",
        ),
    ] = None,
    config: Annotated[
        Path | None, _valued("--config", "FILE", "Streams and settings in TOML. Flags win; SIGHUP reloads.")
    ] = None,
    names: Annotated[list[str] | None, _valued("--name", "NAME", "Name the sources, in order.")] = None,
    as_json: JsonFlag = False,
    frames: Annotated[bool, Option("--frames", help="Also print every frame's scores.")] = False,
    csv: Annotated[Path | None, _valued("--csv", "FILE", "Save every frame's scores.")] = None,
    db: Annotated[
        Path | None, _valued("--db", "FILE", "Keep statistics, alerts and snapshots in SQLite.")
    ] = None,
    serve: Annotated[
        str | None,
        _valued(
            "--serve", "[HOST:]PORT", "Offer /metrics and /healthz; beyond loopback, set BLURWATCH_TOKEN."
        ),
    ] = None,
    without_token: Annotated[
        bool, Option("--serve-without-token", help="Let anyone who can reach the address use it.")
    ] = False,
    duration: Annotated[
        float | None, _valued("--duration", "SECONDS", "Stop after this much wall time, or time in a file.")
    ] = None,
    fail_on_alert: Annotated[
        bool, Option("--fail-on-alert", help="Exit with status 1 if a blur alert fired.")
    ] = False,
    follow: Annotated[bool, Option("--follow", help="Keep reading a file that is being written.")] = False,
    transport: Annotated[
        Literal["tcp", "udp"] | None,
        _valued("--transport", "tcp|udp", "How RTSP carries video; tcp by default."),
    ] = None,
    timeout: Annotated[
        float | None, _valued("--timeout", "SECONDS", "Count a source as lost after this much silence.")
    ] = None,
    no_reconnect: Annotated[
        bool, Option("--no-reconnect", help="End a live stream when it is lost or ends.")
    ] = False,
    down_after: Annotated[
        float | None, _valued("--down-after", "SECONDS", "Alert once a lost stream has been away this long.")
    ] = None,
    sensitivity: Annotated[
        float | None, _valued("--sensitivity", "FACTOR", "From 0.25 to 4; above 1, milder blur alerts.")
    ] = None,
    min_duration: Annotated[
        float | None, _valued("--min-duration", "SECONDS", "Ignore blur that is over sooner.")
    ] = None,
    roi: Annotated[
        str | None, _valued("--roi", "X,Y,W,H", "Judge only this part, in fractions of the picture.")
    ] = None,
    masks: Annotated[
        list[str] | None, _valued("--mask", "X,Y,W,H", "Ignore this part, such as a clock. Repeatable.")
    ] = None,
    limits: Annotated[
        list[str] | None,
        _valued("--limit", "METRIC=VALUE", "Also alert above a fixed reblur, bbd, haar or qp. Repeatable."),
    ] = None,
    analyse_fps: Annotated[
        float | None, _valued("--analyse-fps", "N", "Analyse only N frames a second, and keyframes.")
    ] = None,
    keyframes_only: Annotated[
        bool, Option("--keyframes-only", help="Decode and analyse only keyframes.")
    ] = False,
    threads: Annotated[
        int | None, _valued("--threads", "N", "Decoder threads a stream; by default files use spare cores.")
    ] = None,
    workers: Annotated[
        int | None, Option("--workers", metavar="N", min=0, help="Processes that live network streams share.")
    ] = None,
) -> Status:
    """Watch files or live streams, and alert when they go soft.

    Exit status: 0 done, 1 blur with --fail-on-alert, 2 bad usage, 3 a source could not be read.
    """
    if config is not None:
        catch_hangups()

    from blurwatch.cli import arguments
    from blurwatch.cli.plan import Request, make_plan
    from blurwatch.cli.service import run_plan
    from blurwatch.cli.session import console_outputs, exit_status

    try:
        options = _given(
            transport=transport,
            timeout=timeout,
            reconnect=False if no_reconnect else None,
            down_after=down_after,
            follow=follow or None,
            duration=duration,
            sensitivity=sensitivity,
            min_duration=min_duration,
            roi=None if roi is None else arguments.parse_region("--roi", roi),
            masks=tuple(arguments.parse_region("--mask", mask) for mask in masks or []) or None,
            limits=arguments.parse_limits(limits or []) or None,
            analyse_fps=analyse_fps,
            keyframes_only=keyframes_only or None,
            threads=threads,
        )
        request = Request(config, sources or [], names or [], options, db, serve, without_token, workers)
        plan = interruptibly(lambda: make_plan(request))  # the configuration may be a pipe
        if csv is not None:
            arguments.check_csv_path(csv, [spec.address for spec in plan.specs.values()])
            arguments.check_distinct(csv, configuration=config, history=plan.config.history_path)
    except ValueError as error:
        raise TyperException(str(error)) from None

    def open_outputs() -> "list[Output]":
        files = [] if csv is None else [_open_csv(csv)]
        return [*files, *console_outputs(plan.specs, as_json=as_json, frames=frames)]

    return exit_status(run_plan(request, plan, open_outputs), fail_on_alert=fail_on_alert)


def _given(**values: object) -> dict[str, object]:
    """Leaves out what was not typed, so that the configuration or the default holds."""
    return {name: value for name, value in values.items() if value is not None}


def _open_csv(path: Path) -> "Output":
    from blurwatch.outputs.spreadsheet import CsvFrames

    try:
        return interruptibly(lambda: CsvFrames(path))  # a FIFO opens only when it has a reader
    except OSError as error:
        raise TyperException(f"cannot write to {path}: {error.strerror}") from None
