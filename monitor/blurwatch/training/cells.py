"""A spreadsheet's export as rows of text, and its cells as numbers."""

import codecs
import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

DELIMITERS = ",;\t|"

_MARKS = {  # UTF-32 first, as its mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8-sig",
}
_CODE_PAGES = [
    *(f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1257, 850, 932, 936, 949)),
    "mac_roman",
]
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_INVISIBLE = dict.fromkeys(map(ord, "\0\ufeff\u200b\u200e\u200f\x1a"))
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ .,'])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 is a thousand in London, and one in Paris


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def decodings(content: bytes, encoding: str | None) -> dict[str, str | None]:
    """Decodes a file. One in a code page, which no file declares, gives every text that it could be.

    Each text comes with the code page that was guessed for it, or None if there was no need to guess.
    """
    if content.startswith(_WORKBOOKS):
        raise ValueError("this is a workbook; save the sheet as CSV")
    encoding = encoding or next((name for marks, name in _MARKS.items() if content.startswith(marks)), None)
    if encoding is None and content.count(0) > len(content) / 8:
        encoding = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        return {content.decode(encoding or "utf-8"): None}
    except LookupError:
        raise ValueError(f"--encoding: there is no text encoding named '{encoding}'") from None
    except UnicodeError:
        if encoding:
            raise ValueError(f"this is not valid {encoding} text; save the sheet as UTF-8 CSV") from None
    texts: dict[str, str | None] = {}
    for page in _CODE_PAGES:
        with suppress(UnicodeError):
            texts.setdefault(content.decode(page), page)
    return texts


def rows(text: str, delimiter: str) -> Iterator[Row]:
    """Yields the rows that hold anything, with their cells trimmed."""
    lines = io.StringIO(text.translate(_INVISIBLE), newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            trimmed = [re.sub(r'^="(.*)"$', r"\1", cell.strip()) for cell in cells]
            while trimmed and not trimmed[-1]:
                trimmed.pop()
            if trimmed:
                yield Row(reader.line_num, trimmed)
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num}: not CSV ({error})") from None


def is_number(cell: str) -> bool:
    return math.isfinite(_value(_bare(cell)))


def numbers(table: Sequence[Row], column: int) -> list[float]:
    """A column's values, with either decimal mark. What could be read in two ways is refused."""
    bare = [_bare(row.cell(column)) for row in table]
    marks = {mark for text in bare for mark in ".," if mark in text}
    doubtful = [bool(_EITHER.fullmatch(text)) for text in bare]
    settled = any(
        _PLAIN.fullmatch(text) and re.search("[.,]", text) and not _EITHER.fullmatch(text) for text in bare
    )
    # Where thousands are marked, some smaller scores will be in the hundreds.
    in_doubt = len(marks) > 1 or (not settled and any(re.fullmatch(r"[+-]?\d{3}", text) for text in bare))
    percentages = any(row.cell(column).endswith("%") for row in table)
    for row, text, is_doubtful in zip(table, bare, doubtful, strict=True):
        cell = row.cell(column)
        if not cell:
            raise ValueError(f"line {row.line}: the score is missing; fill it in or delete the row")
        if not abs(_value(text)) < 1e15:
            raise ValueError(f"line {row.line}: '{cell}' is not a score")
        if is_doubtful and in_doubt:
            raise ValueError(
                f"line {row.line}: '{cell}' could hold decimals or thousands; "
                "use one decimal mark and no thousands separator"
            )
        if percentages and not cell.endswith("%"):
            raise ValueError(f"line {row.line}: '{cell}' is not a percentage, as other scores are")
    return [_value(text) for text in bare]


def _bare(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("\u2019", "'")
    return text.removeprefix("'").removesuffix("%").strip()


def _value(text: str) -> float:
    if not _PLAIN.fullmatch(text):
        if not (grouped := _GROUPED.fullmatch(text)):
            return math.nan
        text = text.replace(grouped[1], "")
    return float(text.replace(",", "."))
