"""Stored alerts as a table, JSON Lines or CSV."""

import io
import json
from collections.abc import Sequence
from datetime import datetime
from typing import TextIO

from blurwatch.history.reader import StoredAlert
from blurwatch.outputs.spreadsheet import write_row
from blurwatch.outputs.text import printable
from blurwatch.records.clock import clock

_COLUMNS = (
    *("number", "run", "stream", "id", "kind", "cause", "severity", "state"),
    *("began", "ended", "duration", "start", "message", "resolution", "labels"),
)
_HEADINGS = ("#", "began", "in file", "lasted", "stream", "kind", "state", "message")


def write_json(alerts: Sequence[StoredAlert], file: TextIO) -> None:
    for alert in alerts:
        print(json.dumps(alert.as_dict(), separators=(",", ":")), file=file)
    file.flush()


def write_csv(alerts: Sequence[StoredAlert], file: TextIO) -> None:
    if isinstance(file, io.TextIOWrapper):
        file.reconfigure(encoding="utf-8")
    write_row(file, _COLUMNS)
    for alert in alerts:
        row = {**alert.as_dict(), "labels": json.dumps(alert.labels, ensure_ascii=False)}
        write_row(file, (row[column] for column in _COLUMNS))
    file.flush()


def write_table(alerts: Sequence[StoredAlert], file: TextIO) -> None:
    """Writes one line an alert, whatever the terminal's width, so that the table can be searched."""
    if not alerts:
        print("no alerts", file=file, flush=True)
        return
    rows = [[printable(cell, file.encoding) for cell in _cells(alert)] for alert in alerts]
    columns = [column for column in zip(_HEADINGS, *rows, strict=True) if any(column[1:])]
    widths = [max(map(len, column)) for column in columns]
    for row in zip(*columns, strict=True):
        print("  ".join(map(str.ljust, row, widths)).rstrip(), file=file)
    file.flush()


def _cells(alert: StoredAlert) -> list[str]:
    record = alert.firing
    return [
        str(alert.number),
        f"{datetime.fromtimestamp(alert.began):%Y-%m-%d %H:%M:%S}",
        "" if "time" in record else clock(record["start"]),
        "-" if alert.ended is None else clock(max(0, alert.ended - alert.began)),
        record["stream"],
        record["kind"],
        alert.state,
        record["message"].removeprefix(f"{record['stream']}: "),
    ]
