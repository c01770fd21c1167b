"""Stands in for Ray's driver. It replays the records of one real stream under every name that it is given."""

import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from blurwatch.demo.footage import Footage, record
from blurwatch.records import Alert, Record, Stats
from blurwatch.records.checkpoints import Checkpoint, Snapshots
from blurwatch.records.status import Opened
from blurwatch.runtime.cluster.driver_protocol import Joined, Place
from blurwatch.runtime.common.protocol import Command, Emit, Ended, Flowing, Position, Stop
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.runtime.worker.main import main
from blurwatch.runtime.worker.stream import StreamRun

_BATCHES = 20  # a second, as the driver turns
_CHECKPOINTS = (3, 8, 18, 38, 78, 158, 318)  # seconds; a young stream's, which are the most frequent
_FAULT_SECONDS = 5
_STORM_AT = 20
_PICTURE_BYTES = 200_000  # of a 1080p JPEG


def _real_records() -> dict[type, Any]:
    """The first of each kind from a stream with a fault, but the baseline at the alert."""
    records: list[Record] = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "street.mp4")
        record(Footage(seconds=7, qp_spike=(5, 7)), path)
        spec = StreamSpec("street", str(path))
        StreamRun(spec, lambda each, _: records.append(each), frames=False, snapshots=True).run()
    kept: dict[type, Any] = {type(each): each for each in records}
    kept[Alert] = next(each for each in records if isinstance(each, Alert))
    kept[Stats] = [each for each in records if isinstance(each, Stats) and each.health == "ok"][-1]
    pictures = kept[Snapshots]
    before, during = (jpeg.ljust(_PICTURE_BYTES, b"\0") for jpeg in (pictures.before, pictures.during))
    return kept | {Snapshots: replace(pictures, before=before, during=during)}


def _fault_begins(number: int, second: int) -> bool:
    """One stream in a thousand each second, and once one in twenty together."""
    return second > 0 and (number % 1000 == 20 * second % 1000 + 1 or (second, number % 20) == (_STORM_AT, 0))


class Simulation:
    def __init__(self, emit: Emit, **_: object) -> None:
        self._emit = emit
        self._real = _real_records()
        self._names: list[str] = []
        self._seconds: dict[str, int] = {}
        emit(Joined(), False)
        threading.Thread(target=self._run, daemon=True).start()

    def send(self, order: Place | Stop | Command) -> None:
        if isinstance(order, Place):
            self._seconds[order.start.spec.name] = 0
            self._names.append(order.start.spec.name)
        elif isinstance(order, Stop):
            del self._seconds[order.stream]
            self._emit(Ended(order.stream), False)

    def stuck(self, seconds: float) -> tuple[str, ...]:
        return ()

    def _run(self) -> None:
        began, turn = time.time(), 0
        while True:
            due = began + turn / _BATCHES
            time.sleep(max(0.0, due - time.time()))
            now = datetime.fromtimestamp(due, UTC)  # so that running late counts as lag
            for number in range(turn % _BATCHES, len(self._names), _BATCHES):
                if (second := self._seconds.get(name := self._names[number])) is not None:
                    self._seconds[name] = second + 1
                    for each in self._second(name, number, second, now):
                        self._emit(each, False)
            turn += 1

    def _second(self, name: str, number: int, second: int, now: datetime) -> Iterator[Record]:
        real, frames = self._real, 25 * (second + 1)
        if second == 0:
            yield from (Opened(name, "h264", 1920, 1080, True), Flowing(name, 0.0))
        yield replace(real[Stats], stream=name, t=second + 1.0, time=now)
        yield Position(name, replace(real[Position].so_far, stream=name, frames=frames), frames)
        if second in _CHECKPOINTS or _fault_begins(number, second):
            # Copies, as pickle would send the same bytes only once in a batch.
            yield Checkpoint(name, bytes(bytearray(real[Checkpoint].baseline)))
        for state, began in (("firing", second), ("resolved", second - _FAULT_SECONDS)):
            if _fault_begins(number, began):
                key = f"{number:06x}{began:06x}"
                if state == "firing":
                    before, during = (bytes(bytearray(real[Snapshots].before)) for _ in range(2))
                    yield replace(real[Snapshots], stream=name, alert_id=key, before=before, during=during)
                yield replace(
                    real[Alert], stream=name, id=key, state=state, start=began, t=second + 1, time=now
                )


if __name__ == "__main__":
    main(Simulation)
