"""CSV that is safe to open in a spreadsheet."""

import csv
import os
import stat
from collections.abc import Iterable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import TextIO

from blurwatch.outputs.text import printable
from blurwatch.records import Frame, Record

_COLUMNS = [member.name for member in fields(Frame) if member.name not in ("perceptual", "quality")]


def _inert(name: str) -> str:
    """Puts an apostrophe before text that a spreadsheet would run as a formula."""
    name = printable(name)
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name


def write_row(file: TextIO, cells: Iterable[object]) -> None:
    # Quoted throughout, as some locales split unquoted text at semicolons.
    writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerow(_inert(cell) if isinstance(cell, str) else cell for cell in cells)


class CsvFrames:
    """Writes a CSV row a frame. The file is opened at once, to show a bad path, but emptied only later.

    That happens with the first row.
    """

    accepts = (Frame,)

    def __init__(self, path: Path, perceptual: Sequence[str] = ()) -> None:
        self._columns = [*_COLUMNS, *perceptual, "quality"]  # last, so that no other column moves
        self.name = str(path)
        self._file = path.open("a", encoding="utf-8", newline="")
        self._started = False

    def write(self, records: Sequence[Record]) -> None:
        if records and not self._started:
            self._start()
        for record in records:
            row = record.as_dict()
            write_row(self._file, (row.get(column) for column in self._columns))
        self._file.flush()

    def close(self) -> None:
        self._file.close()

    def _start(self) -> None:
        self._started = True
        if stat.S_ISREG(os.fstat(self._file.fileno()).st_mode):
            self._file.truncate(0)
        self._file.write(",".join(self._columns) + "\n")
