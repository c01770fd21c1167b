"""Passes the streams' records on, and adds the incidents of their groups."""

import threading
import time

from blurwatch.records import Alert, Frame, Record, Summary
from blurwatch.records.groups import MemberAlert
from blurwatch.runtime.central.groups.incidents import Incidents
from blurwatch.runtime.common.protocol import Emit


class Grouping:
    """Any thread may call `emit`. Call `tick` from the one that emits the summaries."""

    def __init__(self, emit: Emit, incidents: Incidents) -> None:
        self._emit, self._incidents = emit, incidents
        self._lock = threading.Lock()  # never held while emitting, which may wait for an output

    def emit(self, record: Record, can_wait: bool) -> None:
        if isinstance(record, Frame):
            self._emit(record, can_wait)
        elif isinstance(record, Alert):  # it goes ahead of its incident
            is_member = self._incidents.is_member(record.stream)
            self._emit(MemberAlert.of(record) if is_member else record, can_wait)
            self._note(record)
        else:
            self._note(record)
            if isinstance(record, Summary):  # which stays the last record
                self.tick()
            self._emit(record, can_wait)

    def tick(self, *, is_last: bool = False) -> None:
        with self._lock:
            records = self._incidents.due(time.monotonic(), is_last=is_last)
        for record in records:
            self._emit(record, False)

    def _note(self, record: Record) -> None:
        with self._lock:
            self._incidents.note(record, time.monotonic())
