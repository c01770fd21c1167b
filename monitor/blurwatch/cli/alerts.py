"""`blurwatch alerts`."""

import math
import re
import sys
import time
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, get_args

from typer import Option, TyperException

from blurwatch.cli.process import Status
from blurwatch.records import AlertKind

if TYPE_CHECKING:
    from blurwatch.history import HistoryReader
    from blurwatch.history.reader import StoredAlert

_KINDS = ", ".join(get_args(AlertKind))
_UNITS = {"s": 1, "m": 60, "h": 3600, "d": 86400, "w": 604800}
_AGE_PART = r"(\d+(?:\.\d+)?) *([smhdw])"


def alerts(
    db: Annotated[Path | None, Option("--db", metavar="FILE", help="The history to read.")] = None,
    config: Annotated[
        Path | None, Option("--config", metavar="FILE", help="Read the history that this names.")
    ] = None,
    streams: Annotated[
        list[str] | None, Option("--stream", metavar="NAME", help="Only this stream. Repeatable.")
    ] = None,
    since: Annotated[
        str | None, Option("--since", metavar="TIME", help="An age such as 2h, or an ISO date or time.")
    ] = None,
    until: Annotated[str | None, Option("--until", metavar="TIME", help="As --since.")] = None,
    kinds: Annotated[
        list[str] | None,
        Option("--kind", metavar="KIND", help=f"Only one of {_KINDS}. Repeatable."),
    ] = None,
    only_open: Annotated[bool, Option("--open", help="Only alerts that are still firing.")] = False,
    causes: Annotated[
        list[str] | None,
        Option("--cause", metavar="CAUSE", help="Only compression, source or unknown. Repeatable."),
    ] = None,
    severities: Annotated[
        list[str] | None, Option("--severity", metavar="LEVEL", help="Only warning, or only critical.")
    ] = None,
    states: Annotated[
        list[str] | None,
        Option("--state", metavar="STATE", help="Only open, resolved or interrupted. Repeatable."),
    ] = None,
    labels: Annotated[
        list[str] | None, Option("--label", metavar="KEY=VALUE", help="Only with this label. Repeatable.")
    ] = None,
    text: Annotated[
        str,
        Option(
            "--search",
            metavar="WORDS",
            help="Only with all these in a name, message, label or note.",
            show_default=False,
        ),
    ] = "",
    acknowledged: Annotated[
        bool | None, Option("--acknowledged/--unacknowledged", help="Only those that are, or are not.")
    ] = None,
    silenced: Annotated[
        bool | None, Option("--silenced/--unsilenced", help="Only those that fired in a silence, or not.")
    ] = None,
    not_a_fault: Annotated[
        bool | None, Option("--not-a-fault/--fault", help="Only those marked as not a fault, or not.")
    ] = None,
    limit: Annotated[int | None, Option("--limit", metavar="N", min=1, help="Only the newest N.")] = None,
    as_json: Annotated[bool, Option("--json", help="Write JSON Lines on standard output.")] = False,
    as_csv: Annotated[bool, Option("--csv", help="Write CSV on standard output.")] = False,
    snapshots: Annotated[
        Path | None, Option("--snapshots", metavar="FOLDER", help="Save the alerts' pictures here.")
    ] = None,
) -> Status:
    """List or export the alerts in a history."""
    from blurwatch.history import HistoryError, HistoryReader, export
    from blurwatch.history.reader import newest
    from blurwatch.history.search import AlertSearch

    if as_json and as_csv:
        raise TyperException("choose one of --json and --csv")
    if only_open and states:
        raise TyperException("choose one of --open and --state")
    first = 0 if since is None else parse_time("--since", since)
    last = math.inf if until is None else parse_time("--until", until)
    if first > last:
        raise TyperException("--since is later than --until")
    try:
        search = AlertSearch(
            first,
            last,
            streams=streams or (),
            kinds=kinds or (),
            causes=causes or (),
            severities=severities or (),
            states=["open"] if only_open else states or (),
            labels=labels or (),
            text=text,
            acknowledged=acknowledged,
            silenced=silenced,
            not_a_fault=not_a_fault,
        )
    except ValueError as error:
        raise TyperException(f"--{error}") from None
    try:
        reader = HistoryReader(db or _configured_history(config))
        found = newest(reader.search(search), limit)
        if snapshots is not None:
            _save_snapshots(reader, found, snapshots)
    except HistoryError as error:
        raise TyperException(str(error)) from None
    (export.write_json if as_json else export.write_csv if as_csv else export.write_table)(found, sys.stdout)
    return Status.DONE


def parse_time(option: str, value: str) -> float:
    """Reads an age or an ISO time as Unix time. A date or time without a zone is local."""
    typed = value.strip().lower()
    if typed == "now" or re.fullmatch(f"(?:{_AGE_PART} *)+", typed):
        return time.time() - sum(float(size) * _UNITS[unit] for size, unit in re.findall(_AGE_PART, typed))
    try:
        return datetime.fromisoformat(typed.upper()).timestamp()
    except (ValueError, OverflowError, OSError):
        raise TyperException(
            f"{option} takes an age such as 90m, 2h or 7d, or a time such as 2026-03-01T14:30, not '{value}'"
        ) from None


def _configured_history(config: Path | None) -> Path:
    if config is None:
        raise TyperException("name the history with --db FILE, or with --config FILE")
    from blurwatch.config import ConfigError, load_config

    try:
        path = load_config(config).history_path
    except ConfigError as error:
        raise TyperException(str(error)) from None
    if path is None:
        raise TyperException(f"{config} names no history; give --db FILE")
    return path


def _save_snapshots(reader: "HistoryReader", found: Sequence["StoredAlert"], folder: Path) -> None:
    from blurwatch.outputs.lines import say
    from blurwatch.outputs.text import count

    folder.mkdir(parents=True, exist_ok=True)
    saved = 0
    for alert in found:
        if pictures := reader.snapshots(alert.number):
            stream = re.sub(r"[^\w-]+", "_", pictures.stream)[:40]
            began = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime(alert.began))
            for moment, jpeg in (("before", pictures.before), ("during", pictures.during)):
                if jpeg:
                    (folder / f"{alert.number}-{stream}-{began}-{moment}.jpg").write_bytes(jpeg)
                    saved += 1
    say(f"saved {count(saved, 'picture')} in {folder}")
