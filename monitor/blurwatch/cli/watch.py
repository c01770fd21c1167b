"""`blurwatch watch`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, TyperException

from blurwatch.cli import options
from blurwatch.cli.options import given, valued
from blurwatch.cli.process import Status, catch_hangups, interruptibly
from blurwatch.records.metrics import PERCEPTUAL

if TYPE_CHECKING:
    from blurwatch.outputs import Output

JsonFlag = Annotated[bool, Option("--json", help="Write JSON Lines on standard output.")]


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
        Path | None, valued("--config", "FILE", "Streams and settings in TOML. Flags win; SIGHUP reloads.")
    ] = None,
    names: Annotated[list[str] | None, valued("--name", "NAME", "Name the sources, in order.")] = None,
    as_json: JsonFlag = False,
    frames: Annotated[bool, Option("--frames", help="Also print every frame's scores.")] = False,
    csv: Annotated[Path | None, valued("--csv", "FILE", "Save every frame's scores.")] = None,
    db: Annotated[
        Path | None, valued("--db", "FILE", "Keep statistics, alerts and snapshots in SQLite.")
    ] = None,
    serve: Annotated[
        str | None,
        valued(
            "--serve",
            "[HOST:]PORT",
            "Offer a dashboard and /metrics; beyond loopback, set BLURWATCH_TOKEN.",
        ),
    ] = None,
    without_token: Annotated[
        bool, Option("--serve-without-token", help="Let anyone who can reach the address use it.")
    ] = False,
    duration: Annotated[
        float | None, valued("--duration", "SECONDS", "Stop after this much wall time, or time in a file.")
    ] = None,
    fail_on_alert: Annotated[
        bool, Option("--fail-on-alert", help="Exit with status 1 if a blur or covered alert fired.")
    ] = False,
    follow: Annotated[bool, Option("--follow", help="Keep reading a file that is being written.")] = False,
    transport: options.TransportOption = None,
    timeout: options.TimeoutOption = None,
    no_verify_tls: options.NoVerifyTlsFlag = False,
    no_reconnect: Annotated[
        bool, Option("--no-reconnect", help="End a live stream when it is lost or ends.")
    ] = False,
    down_after: Annotated[
        float | None, valued("--down-after", "SECONDS", "Alert once a lost stream has been away this long.")
    ] = None,
    content: options.ContentOption = None,
    sensitivity: options.SensitivityOption = None,
    min_duration: options.MinDurationOption = None,
    roi: options.RoiOption = None,
    masks: options.MasksOption = None,
    limits: options.LimitsOption = None,
    analyse_fps: options.AnalyseFpsOption = None,
    keyframes_only: options.KeyframesOnlyFlag = False,
    threads: options.ThreadsOption = None,
    perceptual: Annotated[
        list[str] | None,
        valued(
            "--perceptual", "METRIC", "Also take edge_blur, out_of_focus or all, at a low rate. Repeatable."
        ),
    ] = None,
    perceptual_interval: Annotated[
        float | None, valued("--perceptual-interval", "SECONDS", "Time between their readings; 2 by default.")
    ] = None,
    model: options.ModelOption = None,
    workers: Annotated[
        int | None, Option("--workers", metavar="N", min=0, help="Processes that live network streams share.")
    ] = None,
    ray: Annotated[
        str | None, valued("--ray", "ADDRESS", "Run the streams on the Ray cluster at HOST:PORT, or auto.")
    ] = None,
) -> Status:
    """Watch files or live streams, and alert when they go soft.

    Exit status: 0 done, 1 blur or covered with --fail-on-alert, 2 bad usage, 3 a source could not be read.
    """
    if config is not None:
        catch_hangups()

    from blurwatch.cli import arguments
    from blurwatch.cli.plan import Request, make_plan
    from blurwatch.cli.service import joined, run_plan
    from blurwatch.cli.session import console_outputs, exit_status

    try:
        typed = given(
            transport=transport,
            timeout=timeout,
            no_verify_tls=no_verify_tls,
            no_reconnect=no_reconnect,
            down_after=down_after,
            follow=follow,
            duration=duration,
            content=content,
            sensitivity=sensitivity,
            min_duration=min_duration,
            roi=roi,
            masks=masks or None,
            limits=limits or None,
            analyse_fps=analyse_fps,
            keyframes_only=keyframes_only,
            threads=threads,
            perceptual=tuple(perceptual or ()) or None,
            perceptual_interval=perceptual_interval,
            model=model,
        )
        chosen = options.parsed(typed)
        request = Request(config, sources or [], names or [], chosen, db, serve, without_token, workers, ray)
        plan = interruptibly(lambda: make_plan(request))  # the configuration may be a pipe
        taken = [name for name in PERCEPTUAL if any(name in spec.perceptual for spec in plan.specs.values())]
        if model is not None and "edge_blur" not in taken:
            raise ValueError("--model needs --perceptual edge_blur")
        if perceptual_interval is not None and not taken:
            raise ValueError("--perceptual-interval needs --perceptual METRIC")
        if ray is not None and workers is not None:
            raise ValueError("--workers is for one machine; with --ray, each stream's cpu decides")
        if csv is not None:
            arguments.check_csv_path(csv, [spec.address for spec in plan.specs.values()])
            arguments.check_distinct(
                csv,
                configuration=config,
                history=plan.config.history_path,
                model=Path(model) if model else None,
            )
    except ValueError as error:
        raise TyperException(str(error)) from None

    def open_outputs() -> "list[Output]":
        files = [] if csv is None else [_open_csv(csv, taken)]
        return [*files, *console_outputs(plan.specs, as_json=as_json, frames=frames)]

    with joined(ray) as pool:
        return exit_status(run_plan(request, plan, open_outputs, pool), fail_on_alert=fail_on_alert)


def _open_csv(path: Path, perceptual: list[str]) -> "Output":
    from blurwatch.outputs.spreadsheet import CsvFrames

    try:
        return interruptibly(lambda: CsvFrames(path, perceptual))  # a FIFO opens only when it has a reader
    except OSError as error:
        raise TyperException(f"cannot write to {path}: {error.strerror}") from None
