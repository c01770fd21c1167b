"""`blurwatch report`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option, TyperException

from blurwatch.cli.alerts import parse_time
from blurwatch.cli.process import Status, interruptibly, should_stop
from blurwatch.cli.watch import _given, _valued

if TYPE_CHECKING:
    from blurwatch.report.model import Report
    from blurwatch.runtime.spec import StreamSpec

_FLAGS = {"masks": "mask", "limits": "limit"}  # where a flag is not named after its option


def report(
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="The HTML file to write.")],
    videos: Annotated[
        list[str] | None,
        Argument(metavar="[VIDEO]...", help="As watch's sources. Several are compared side by side."),
    ] = None,
    db: Annotated[Path | None, _valued("--db", "FILE", "Report on this history instead.")] = None,
    streams: Annotated[list[str] | None, _valued("--stream", "NAME", "With --db. Repeatable.")] = None,
    since: Annotated[str | None, _valued("--since", "TIME", "With --db: 2h, or an ISO date or time.")] = None,
    until: Annotated[str | None, _valued("--until", "TIME", "As --since.")] = None,
    names: Annotated[list[str] | None, _valued("--name", "NAME", "Name the videos, in order.")] = None,
    duration: Annotated[
        float | None, _valued("--duration", "SECONDS", "Watch only this long. A live address needs it.")
    ] = None,
    fail_on_alert: Annotated[
        bool, Option("--fail-on-alert", help="Exit with status 1 if the report holds a blur alert.")
    ] = False,
    sensitivity: Annotated[float | None, _valued("--sensitivity", "FACTOR", "As in watch.")] = None,
    min_duration: Annotated[float | None, _valued("--min-duration", "SECONDS", "As in watch.")] = None,
    roi: Annotated[str | None, _valued("--roi", "X,Y,W,H", "As in watch.")] = None,
    masks: Annotated[list[str] | None, _valued("--mask", "X,Y,W,H", "As in watch.")] = None,
    limits: Annotated[list[str] | None, _valued("--limit", "METRIC=VALUE", "As in watch.")] = None,
    analyse_fps: Annotated[float | None, _valued("--analyse-fps", "N", "As in watch.")] = None,
    keyframes_only: Annotated[bool, Option("--keyframes-only", help="As in watch.")] = False,
    threads: Annotated[int | None, _valued("--threads", "N", "As in watch.")] = None,
    transport: Annotated[
        Literal["tcp", "udp"] | None, _valued("--transport", "tcp|udp", "As in watch.")
    ] = None,
    timeout: Annotated[float | None, _valued("--timeout", "SECONDS", "As in watch.")] = None,
) -> Status:
    """Write one HTML page on where videos went soft, and what to change.

    Exit status: 0 done, 1 blur with --fail-on-alert, 2 bad usage, 3 a video could not be read.
    """
    typed = _given(
        duration=duration,
        sensitivity=sensitivity,
        min_duration=min_duration,
        roi=roi,
        masks=masks or None,
        limits=limits or None,
        analyse_fps=analyse_fps,
        keyframes_only=keyframes_only or None,
        threads=threads,
        transport=transport,
        timeout=timeout,
    )
    if bool(videos) == (db is not None):
        raise TyperException("give either VIDEO or --db FILE")
    if db is not None:
        _refuse_any(
            typed | _given(name=names or None), "is for videos; a history's alerts are already decided"
        )
        found, status = _from_history(db, streams or [], since, until, output), Status.DONE
    else:
        _refuse_any(_given(stream=streams or None, since=since, until=until), "needs --db")
        specs = _specs(videos or [], names or [], typed, roi, masks or [], limits or [])
        found, status = _from_videos(specs, typed, output)
        if not found.subjects:  # an earlier report is worth more
            return status
    _save(found, output)
    blurred = any(each.alert.kind == "blur" for subject in found.subjects for each in subject.incidents)
    return Status.BLUR if status is Status.DONE and fail_on_alert and blurred else status


def _flag(option: str) -> str:
    return f"--{_FLAGS.get(option, option).replace('_', '-')}"


def _refuse_any(options: Mapping[str, object], problem: str) -> None:
    if options:
        raise TyperException(f"{_flag(next(iter(options)))} {problem}")


@contextmanager
def _writing(output: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise TyperException(str(error)) from None
    except OSError as error:
        raise TyperException(f"cannot write to {output}: {error.strerror}") from None


def _specs(
    videos: Sequence[str],
    names: Sequence[str],
    typed: Mapping[str, object],
    roi: str | None,
    masks: Sequence[str],
    limits: Sequence[str],
) -> "list[StreamSpec]":
    from blurwatch.cli.arguments import parse_limits, parse_region
    from blurwatch.cli.plan import Request, make_plan
    from blurwatch.runtime.retrying import is_remote_and_live

    try:
        parsed = _given(
            roi=None if roi is None else parse_region("--roi", roi),
            masks=tuple(parse_region("--mask", mask) for mask in masks),
            limits=parse_limits(limits),
        )
        specs = list(make_plan(Request(None, videos, names, {**typed, **parsed})).specs.values())
    except ValueError as error:
        raise TyperException(str(error)) from None
    for spec in specs:
        if spec.duration is None and is_remote_and_live(spec):
            raise TyperException(f"{spec.name} may never end; say how long to watch with --duration SECONDS")
    return specs


def _from_videos(
    specs: "Sequence[StreamSpec]", typed: Mapping[str, object], output: Path
) -> "tuple[Report, Status]":
    from blurwatch.cli.session import console_outputs, exit_status
    from blurwatch.report import destination
    from blurwatch.report.collector import Collector
    from blurwatch.report.model import Report
    from blurwatch.runtime.monitor import monitor
    from blurwatch.sources.address import local_path, redact

    with _writing(output):
        destination.check(output, [local_path(spec.address) for spec in specs])
    names = [spec.name for spec in specs]
    collector = Collector(names)
    outcome = monitor(specs, [collector, *console_outputs(names, as_json=False)], should_stop)
    subjects = collector.subjects()
    for subject, spec in zip(subjects, specs, strict=True):
        subject.facts["Source"] = redact(spec.address)
    flags = [
        _flag(option) + ("" if value is True else f" {value}")
        for option, values in typed.items()
        for value in (values if isinstance(values, list) else [values])
    ]
    cut_short = should_stop() or outcome.output_failed
    notes = ["Watching was interrupted, so this may not cover the whole video."] if cut_short else []
    for subject in subjects:
        if not subject.samples:
            notes += [f"Left out: {why}" for why in subject.problems or [f"{subject.name}: no picture"]]
    seen = [subject for subject in subjects if subject.samples]
    return Report(seen, {"Options": " ".join(flags)} if flags else {}, notes), exit_status(outcome)


def _from_history(
    db: Path, streams: Sequence[str], since: str | None, until: str | None, output: Path
) -> "Report":
    from blurwatch.outputs.history import HistoryError, HistoryReader
    from blurwatch.report import destination
    from blurwatch.report.recall import recall
    from blurwatch.report.words import date

    first = 0 if since is None else parse_time("--since", since)
    last = math.inf if until is None else parse_time("--until", until)
    if first > last:
        raise TyperException("--since is later than --until")
    with _writing(output):
        destination.check(output, [Path(f"{db}{companion}") for companion in ("", "-wal", "-shm")])
    try:
        found = interruptibly(lambda: recall(HistoryReader(db), streams, first, last))
    except HistoryError as error:
        raise TyperException(str(error)) from None
    limits = {name: date(at) for name, at in (("Since", first), ("Until", last)) if 0 < at < 2**35}
    return replace(found, about={"History": db.name, **limits})


def _save(found: "Report", output: Path) -> None:
    from blurwatch.outputs.lines import say
    from blurwatch.report import destination, page, words

    text = page.render(found)
    with _writing(output):
        destination.write(output, text)
    say(f"wrote {output}: {words.verdict(found.subjects).headline}")
