"""Outputs that write one line a record: JSON Lines, plain text, and messages for standard error."""

import json
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import TextIO

from blurwatch.outputs import text
from blurwatch.records import Alert, Frame, Record, Summary
from blurwatch.records.groups import Incident
from blurwatch.records.status import Failure, Notice


class _Lines:
    name = "standard output"

    def __init__(self, file: TextIO, *, frames: bool = False) -> None:
        self.accepts: tuple[type[Record], ...] = (Alert, Incident, Summary, *([Frame] if frames else []))
        self._file = file

    def write(self, records: Sequence[Record]) -> None:
        for record in records:
            self._file.write(self._line(record) + "\n")
            self._file.flush()

    def close(self) -> None:
        """Does nothing, as the file is the caller's."""

    def _line(self, record: Record) -> str:
        raise NotImplementedError


class JsonLines(_Lines):
    def _line(self, record: Record) -> str:
        return json.dumps(record.as_dict(), separators=(",", ":"), allow_nan=False)


class PlainLines(_Lines):
    def _line(self, record: Record) -> str:
        if isinstance(record, Frame):
            line = text.describe_frame(record)
        elif isinstance(record, Alert | Incident):
            line = text.describe_alert(record)
        else:
            assert isinstance(record, Summary)
            line = text.describe_summary(record)
        return text.printable(line, self._file.encoding)


def say(message: str) -> None:
    """Prints one line on standard error, which is looked up each time as the live table may replace it."""
    with suppress(OSError):  # there is nowhere left to report it
        print("blurwatch:", text.printable(message, sys.stderr.encoding), file=sys.stderr, flush=True)


class Diagnostics:
    name = "standard error"
    accepts = (Failure, Notice)

    def write(self, records: Sequence[Record]) -> None:
        for record in records:
            assert isinstance(record, Failure | Notice)
            say(record.message)

    def close(self) -> None:
        """Does nothing, as standard error stays open."""
