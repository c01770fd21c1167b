"""Stored alerts as a table, JSON Lines or CSV."""

import io
import json
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, TextIO

from blurwatch.history.reader import StoredAlert
from blurwatch.outputs.spreadsheet import write_row
from blurwatch.outputs.text import printable
from blurwatch.records.clock import clock, duration

COLUMNS = (
    *("number", "run", "stream", "id", "kind", "cause", "severity", "state"),
    *("began", "ended", "duration", "start", "message", "resolution", "labels"),
    *("silenced", "acknowledged", "note", "not_a_fault"),
)
_HEADINGS = ("#", "began", "in file", "lasted", "stream", "kind", "state", "severity", "marks", "message")


def write_json(alerts: Sequence[StoredAlert], file: TextIO) -> None:
    for alert in alerts:
        print(json.dumps(alert.as_dict(), separators=(",", ":")), file=file)
    file.flush()


def write_csv(alerts: Sequence[StoredAlert], file: TextIO) -> None:
    if isinstance(file, io.TextIOWrapper):
        file.reconfigure(encoding="utf-8")
    write_rows(map(StoredAlert.as_dict, alerts), COLUMNS, file)
    file.flush()


def write_rows(alerts: Iterable[Mapping[str, Any]], columns: Sequence[str], file: TextIO) -> None:
    write_row(file, columns)
    for alert in alerts:
        labels = json.dumps(alert["labels"], ensure_ascii=False)
        row = {**alert, "labels": labels, "silenced": json.dumps(alert["silenced"])}
        write_row(file, (row[column] for column in columns))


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
    record, marks = alert.firing, alert.marks
    marked = {
        "silenced": marks.silenced,
        "acknowledged": marks.acknowledged,
        "not-a-fault": marks.not_a_fault,
    }
    return [
        str(alert.number),
        f"{datetime.fromtimestamp(alert.began):%Y-%m-%d %H:%M:%S}",
        "" if "time" in record else clock(record["start"]),
        "-" if alert.ended is None else duration(alert.ended - alert.began),
        record["stream"],
        record["kind"],
        alert.state,
        record["severity"],
        ",".join(name for name, is_set in marked.items() if is_set),
        record["message"].removeprefix(f"{record['stream']}: "),
    ]
