"""`blurwatch report`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, TyperException

from blurwatch.cli.alerts import parse_time
from blurwatch.cli.options import switch, valued
from blurwatch.cli.process import Status, interruptibly, should_stop
from blurwatch.cli.setting_flags import add_setting_flags, only_typed, parse_flags
from blurwatch.records.published import DETAIL_KINDS
from blurwatch.settings import SETTINGS, Purpose

if TYPE_CHECKING:
    from blurwatch.report.model import Report
    from blurwatch.runtime.common.spec import StreamSpec


@add_setting_flags
def report(
    output: Annotated[
        Path,
        Option(
            "--output", "-o", metavar="FILE", help="The HTML file to write.", rich_help_panel=Purpose.OUTPUT
        ),
    ],
    videos: Annotated[
        list[str] | None,
        Argument(
            metavar="[VIDEO]...",
            help="As watch's sources. Several are compared side by side. A live address needs --duration.",
        ),
    ] = None,
    db: Annotated[
        Path | None, valued("--db", "FILE", "Report on this history instead.", Purpose.HISTORY)
    ] = None,
    streams: Annotated[
        list[str] | None, valued("--stream", "NAME", "Only this stream. Repeatable.", Purpose.HISTORY)
    ] = None,
    since: Annotated[
        str | None, valued("--since", "TIME", "An age such as 2h, or an ISO date or time.", Purpose.HISTORY)
    ] = None,
    until: Annotated[str | None, valued("--until", "TIME", "As --since.", Purpose.HISTORY)] = None,
    names: Annotated[
        list[str] | None, valued("--name", "NAME", "Name the videos, in order.", Purpose.INPUT)
    ] = None,
    target_quality: Annotated[
        float | None,
        valued(
            "--target-quality",
            "N",
            "Advise the bitrate for this quality; by default --min-quality, or 90.",
            Purpose.OUTPUT,
        ),
    ] = None,
    fail_on_alert: Annotated[
        bool,
        switch(
            "--fail-on-alert",
            "Exit with status 1 if the report holds a blur or covered alert.",
            Purpose.OUTPUT,
        ),
    ] = False,
    **flags: Any,
) -> Status:
    """Write one HTML page on where videos went soft, and what to change.

    Exit status: 0 done, 1 blur or covered with --fail-on-alert, 2 bad usage, 3 a video could not be read,
    or with --fail-on-alert not all of it could be judged.
    """
    typed = only_typed(flags)
    if bool(videos) == (db is not None):
        raise TyperException("give either VIDEO or --db FILE")
    if target_quality is not None and not 1 <= target_quality <= 100:
        raise TyperException(f"--target-quality must be from 1 to 100, not {target_quality:g}")
    if db is not None:
        _refuse_any(
            _by_flag(typed) | {"--name": names}, "is for videos; a history's alerts are already decided"
        )
        found, status = _from_history(db, streams or [], since, until, output), Status.DONE
    else:
        _refuse_any({"--stream": streams, "--since": since, "--until": until}, "needs --db")
        specs = _specs(videos or [], names or [], typed)
        found, status = _from_videos(specs, typed, output, fail_on_alert=fail_on_alert)
        if not found.subjects:  # an earlier report is worth more
            return status
    _save(found, output, target_quality or typed.get("min_quality"))
    blurred = any(each.alert.kind in DETAIL_KINDS for subject in found.subjects for each in subject.incidents)
    return Status.BLUR if status is Status.DONE and fail_on_alert and blurred else status


def _by_flag(typed: Mapping[str, object]) -> dict[str, object]:
    return {SETTINGS[name].flag: value for name, value in typed.items()}


def _refuse_any(by_flag: Mapping[str, object], problem: str) -> None:
    if typed := only_typed(by_flag):
        raise TyperException(f"{next(iter(typed))} {problem}")


@contextmanager
def _writing(output: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise TyperException(str(error)) from None
    except OSError as error:
        raise TyperException(f"cannot write to {output}: {error.strerror}") from None


def _specs(videos: Sequence[str], names: Sequence[str], typed: Mapping[str, object]) -> "list[StreamSpec]":
    from blurwatch.cli.plan import Request, make_plan
    from blurwatch.runtime.common.retrying import is_remote_and_live

    try:
        specs = list(make_plan(Request(None, videos, names, parse_flags(typed))).specs.values())
    except ValueError as error:
        raise TyperException(str(error)) from None
    for spec in specs:
        if spec.duration is None and is_remote_and_live(spec):
            raise TyperException(f"{spec.name} may never end; say how long to watch with --duration SECONDS")
    return specs


def _from_videos(
    specs: "Sequence[StreamSpec]", typed: Mapping[str, object], output: Path, *, fail_on_alert: bool
) -> "tuple[Report, Status]":
    from blurwatch.cli.session import console_outputs, exit_status
    from blurwatch.report import destination
    from blurwatch.report.collector import Collector
    from blurwatch.report.model import Report
    from blurwatch.runtime.central.monitor import monitor
    from blurwatch.sources.address import local_path, redact

    with _writing(output):
        destination.check(output, [local_path(spec.address) for spec in specs])
    names = [spec.name for spec in specs]
    collector = Collector(names)
    outcome = monitor(specs, [collector, *console_outputs(names, as_json=False)], should_stop)
    subjects = collector.subjects()
    addresses = {spec.name: spec.address for spec in specs}
    for subject in subjects:
        subject.facts["Source"] = redact(addresses[collector.declared_as(subject.name)])
    flags = [
        flag + ("" if value is True else f" {value}")
        for flag, values in _by_flag(typed).items()
        for value in (values if isinstance(values, list) else [values])
    ]
    cut_short = should_stop() or outcome.output_failed
    notes = ["Watching was interrupted, so this may not cover the whole video."] if cut_short else []
    if outcome.video_unread:
        notes.append("Whole segments or tracks were not read, so this does not cover all of the video.")
    for subject in subjects:
        if not subject.samples:
            notes += [f"Left out: {why}" for why in subject.problems or [f"{subject.name}: no picture"]]
    seen = [subject for subject in subjects if subject.samples]
    status = exit_status(outcome, fail_on_alert=fail_on_alert)
    return Report(seen, {"Options": " ".join(flags)} if flags else {}, notes), status


def _from_history(
    db: Path, streams: Sequence[str], since: str | None, until: str | None, output: Path
) -> "Report":
    from blurwatch.history import HistoryError, HistoryReader
    from blurwatch.report import destination
    from blurwatch.report.from_history import read_report
    from blurwatch.report.words import date

    first = 0 if since is None else parse_time("--since", since)
    last = math.inf if until is None else parse_time("--until", until)
    if first > last:
        raise TyperException("--since is later than --until")
    with _writing(output):
        destination.check(output, [Path(f"{db}{companion}") for companion in ("", "-wal", "-shm")])
    try:
        found = interruptibly(lambda: read_report(HistoryReader(db), streams, first, last))
    except HistoryError as error:
        raise TyperException(str(error)) from None
    limits = {name: date(at) for name, at in (("Since", first), ("Until", last)) if 0 < at < 2**35}
    return replace(found, about={"History": db.name, **limits})


def _save(found: "Report", output: Path, target_quality: float | None) -> None:
    from blurwatch.outputs.lines import say
    from blurwatch.report import destination, page, words
    from blurwatch.report.quality_advice import add_quality_advice

    for subject in found.subjects:
        add_quality_advice(subject, target_quality)
    text = page.render(found)
    with _writing(output):
        destination.write(output, text)
    say(f"wrote {output}: {words.verdict(found.subjects).headline}")
