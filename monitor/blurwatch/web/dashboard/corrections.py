"""Asks streams to learn from an operator, or to undo that, and follows what they have learned."""

import secrets
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue

from starlette.exceptions import HTTPException

from blurwatch.history import HistoryError
from blurwatch.history.marks import store_accept, stored_accepts
from blurwatch.history.schema import storable
from blurwatch.records import Record
from blurwatch.records.teaching import Answer, Teaching
from blurwatch.web.dashboard.alerts import AlertEntry
from blurwatch.web.dashboard.state import DashboardState
from blurwatch.web.dashboard.streams import StreamStatus

Send = Callable[[str, str, str], None]  # takes the stream, what the command is about, and a request's id

PATIENCE = 8.0  # seconds for a stream to answer


class Corrections:
    """An output, whose other methods wait for the stream's answer and raise HTTPException if it refuses."""

    name = "the dashboard's corrections"
    accepts = (Answer, Teaching)

    def __init__(self, state: DashboardState, history: Path | None, teach: Send, undo: Send) -> None:
        self._state, self._history = state, history
        self._teach, self._undo = teach, undo
        self._teachings: dict[str, Teaching] = {}
        self._accepted = stored_accepts(history) if history else {}
        self._waiting: dict[str, SimpleQueue[Answer]] = {}

    def write(self, records: Sequence[Record]) -> None:
        for record in records:
            if isinstance(record, Teaching):
                self._take(record)
            elif isinstance(record, Answer) and (waiting := self._waiting.get(record.request)):
                waiting.put(record)

    def close(self) -> None:
        """Does nothing, as the server may go on reading."""

    def watched(self, name: str) -> StreamStatus:
        if (stream := self._state.stream(name)) is None:
            raise HTTPException(404, "no such stream is watched")
        return stream

    def is_teachable(self, alert: AlertEntry) -> bool:
        teaching = self._teachings.get(alert.stream) if self._state.stream(alert.stream) else None
        return teaching is not None and alert.id in teaching.teachable

    def teach(self, alert: AlertEntry) -> None:
        self._ask(self._teach, alert.stream, alert.id)

    def unteach(self, alert: AlertEntry) -> None:
        teaching = self._teachings.get(alert.stream)
        if teaching is None or alert.id in teaching.taught:  # or else it has already been forgotten
            self._ask(self._undo, alert.stream, alert.id)

    def undo_accept(self, stream: str) -> None:
        self.watched(stream)
        if not (accepts := self._teachings.get(stream, Teaching(stream)).accepts):
            raise HTTPException(409, "the stream has no accepted normal to undo")
        self._ask(self._undo, stream, accepts[-1])

    def _ask(self, send: Send, stream: str, target: str) -> None:
        name, request = self.watched(stream).name, secrets.token_hex(6)
        answers = self._waiting[request] = SimpleQueue()
        try:
            send(name, target, request)
            if refusal := answers.get(timeout=PATIENCE).refusal:
                raise HTTPException(409, refusal)
        except Empty:
            raise HTTPException(504, "the stream did not answer; try again") from None
        finally:
            del self._waiting[request]

    def _take(self, teaching: Teaching) -> None:
        stream = storable(teaching.stream)
        self._teachings[stream] = teaching
        for request in teaching.accepts:
            if request not in self._accepted:
                self._accepted[request] = at = round(time.time(), 3)
                if self._history:
                    with suppress(HistoryError):  # only the date is lost, and the history reports its trouble
                        store_accept(self._history, stream, request, at)
        self._state.set_accepted(stream, self._accepted[teaching.accepts[-1]] if teaching.accepts else None)
