"""One line of the table."""

from collections.abc import Iterable
from typing import NamedTuple


class Row(NamedTuple):
    check: str
    paper: str
    ours: str
    reason: str = ""


def table(rows: Iterable[Row]) -> str:
    lines = [Row("Check", "Paper", "Ours", "Reason for a difference"), Row(*["---"] * 4), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def listed(values: Iterable[float], digits: int) -> str:
    return ", ".join(f"{value:.{digits}f}" for value in values)
