"""`blurwatch watch`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option, TyperException

from blurwatch.cli.process import Status, interruptibly

if TYPE_CHECKING:
    from blurwatch.outputs import Output

JsonFlag = Annotated[bool, Option("--json", help="Write JSON Lines on standard output.")]


def _valued(flag: str, metavar: str, description: str) -> Any:
    return Option(flag, metavar=metavar, help=description, show_default=False)


def watch(
    sources: Annotated[
        list[str],
        Argument(
            metavar="SOURCE",
            help="A file, an rtsp://, rtmp://, udp://, srt:// or http(s):// address, or - for standard "
            "input. NAME=SOURCE names it.",
        ),
    ],
    names: Annotated[list[str] | None, _valued("--name", "NAME", "Name the sources, in order.")] = None,
    as_json: JsonFlag = False,
    frames: Annotated[bool, Option("--frames", help="Also print every frame's scores.")] = False,
    csv: Annotated[Path | None, _valued("--csv", "FILE", "Save every frame's scores.")] = None,
    duration: Annotated[
        float | None, _valued("--duration", "SECONDS", "Stop after this much wall time, or time in a file.")
    ] = None,
    fail_on_alert: Annotated[
        bool, Option("--fail-on-alert", help="Exit with status 1 if a blur alert fired.")
    ] = False,
    follow: Annotated[bool, Option("--follow", help="Keep reading a file that is being written.")] = False,
    transport: Annotated[
        Literal["tcp", "udp"], _valued("--transport", "tcp|udp", "How RTSP carries video; tcp by default.")
    ] = "tcp",
    timeout: Annotated[
        float | None, _valued("--timeout", "SECONDS", "Give up on a source that is silent for this long.")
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
) -> Status:
    """Watch files or live streams, and alert when they go soft.

    Exit status: 0 done, 1 blur with --fail-on-alert, 2 bad usage, 3 a source could not be read.
    """
    from blurwatch.analysis.settings import Settings
    from blurwatch.cli import arguments
    from blurwatch.cli.session import run_session
    from blurwatch.runtime.cores import with_threads
    from blurwatch.runtime.spec import StreamSpec
    from blurwatch.sources import SourceOptions

    try:
        addresses = arguments.name_sources(sources, names or [])
        options = SourceOptions(
            transport=transport, follow=follow, keyframes_only=keyframes_only, **_given(timeout=timeout)
        )
        settings = Settings(
            roi=None if roi is None else arguments.parse_region("--roi", roi),
            masks=tuple(arguments.parse_region("--mask", mask) for mask in masks or []),
            limits=arguments.parse_limits(limits or []),
            **_given(sensitivity=sensitivity, min_duration=min_duration),
        )
        specs = []
        for name, address in addresses.items():
            own_options = with_threads(options, address, addresses.values(), threads)
            specs.append(StreamSpec(name, address, own_options, settings, duration, analyse_fps))
        if csv is not None:
            arguments.check_csv_path(csv, addresses.values())
    except ValueError as error:
        raise TyperException(str(error)) from None
    outputs = [] if csv is None else [_open_csv(csv)]
    return run_session(specs, as_json=as_json, frames=frames, fail_on_alert=fail_on_alert, outputs=outputs)


def _given(**values: float | None) -> dict[str, Any]:
    """Leaves out what was not typed, so that each default is stated in one place."""
    return {name: value for name, value in values.items() if value is not None}


def _open_csv(path: Path) -> "Output":
    from blurwatch.outputs.spreadsheet import CsvFrames

    try:
        return interruptibly(lambda: CsvFrames(path))  # a FIFO opens only when it has a reader
    except OSError as error:
        raise TyperException(f"cannot write to {path}: {error.strerror}") from None
