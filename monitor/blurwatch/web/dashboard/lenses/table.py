"""Filters and sorts the rows, and writes them as CSV."""

import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import get_args

from blurwatch.outputs.spreadsheet import write_row
from blurwatch.web.dashboard.lenses.findings import Finding, Row

ORDERS = ("finding", "stream", "softness", "softness_now", "trend", "alert_hours", "qp")
_RANKS = {finding: rank for rank, finding in enumerate(get_args(Finding))}
_COLUMNS = [member.name for member in fields(Row) if member.name not in ("labels", "daily")]


def matching(rows: Iterable[Row], labels: Sequence[tuple[str, str]], search: str) -> list[Row]:
    """Keeps the rows that have all of the labels, and each word of the search in their name or labels."""
    words = search.casefold().split()

    def matches(row: Row) -> bool:
        known = " ".join([row.stream, *map("=".join, row.labels.items())]).casefold()
        return all(row.labels.get(key) == value for key, value in labels) and all(w in known for w in words)

    return list(filter(matches, rows))


def in_order(rows: Iterable[Row], order: str, *, reverse: bool) -> list[Row]:
    """Sorts the worst first, and names from A. A row without the value comes last either way."""
    by_name = sorted(rows, key=_natural)
    if order == "stream":
        return by_name[::-1] if reverse else by_name
    if order == "finding":
        return sorted(by_name, key=_urgency, reverse=reverse)
    known = [row for row in by_name if getattr(row, order) is not None]
    known.sort(key=lambda row: getattr(row, order), reverse=not reverse)
    return known + [row for row in by_name if getattr(row, order) is None]


def as_csv(rows: Sequence[Row]) -> str:
    """Gives each label a column. The mark at the start tells Excel that the text is UTF-8."""
    labels, text = sorted({key for row in rows for key in row.labels}), io.StringIO()
    write_row(text, [*_COLUMNS, *(f"label_{key}" for key in labels)])
    for row in rows:
        write_row(text, [*(getattr(row, column) for column in _COLUMNS), *map(row.labels.get, labels)])
    return f"\ufeff{text.getvalue()}"


def _natural(row: Row) -> list[str]:
    """Puts `cam2` before `cam10`."""
    return [part.rjust(20) if part.isdigit() else part for part in re.split(r"(\d+)", row.stream.casefold())]


def _urgency(row: Row) -> tuple[int, float, float]:
    hours = {"bitrate": row.bitrate_hours, "no_view": row.down_hours, "soft_at_times": row.lens_hours}
    return _RANKS[row.finding], -hours.get(row.finding, 0), -(row.softness or 0)
