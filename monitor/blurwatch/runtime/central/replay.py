"""Resumes a recording after its worker is lost."""

from collections import Counter

from blurwatch.records import Alert, Frame, Record, Stats
from blurwatch.records.checkpoints import Checkpoint, Snapshots
from blurwatch.records.status import Opened, Progress
from blurwatch.records.teaching import Answer, Teaching
from blurwatch.runtime.common.protocol import Position

_REPEATABLE = (Alert, Checkpoint, Frame, Position, Progress, Snapshots, Stats, Teaching)


class Replay:
    """Filters out the records that were already emitted, while a recording is read again from its start.

    This works because a recording always gives the same records.
    """

    def __init__(self, baseline: bytes | None) -> None:
        self.baseline = baseline  # the one that the first reading began with
        self.is_possible = True
        self.is_due = False
        self._had: Counter[type] = Counter()
        self._read: Counter[type] = Counter()

    def rewind(self) -> None:
        self.is_due = True
        self._read.clear()

    def is_new(self, record: Record) -> bool:
        if isinstance(record, Answer) and record.refusal is None:
            self.is_possible = False  # an operator changed it, at a moment that cannot be repeated
        if not isinstance(record, _REPEATABLE):
            return not isinstance(record, Opened)
        kind = type(record)
        self._read[kind] += 1
        if self._read[kind] <= self._had[kind]:
            return False
        self._had[kind] += 1
        return True
