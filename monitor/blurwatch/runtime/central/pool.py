"""Which worker a stream runs in, on one machine."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, Protocol

from blurwatch.runtime.central.cores import usable_cores
from blurwatch.runtime.common.protocol import Command, Emit, Start, Stop
from blurwatch.runtime.common.retrying import is_remote_and_live
from blurwatch.runtime.worker.worker import Worker

if TYPE_CHECKING:
    from blurwatch.runtime.central.process import WorkerProcess

MOST_STREAMS = 8  # in a process; beyond about ten, their reads queue for the interpreter's lock
_WORTH_A_PROCESS = 4  # streams, as a process costs as much memory as several of them
_LONGEST_TICK = 1.0  # any more is time for which this process was suspended, and no fault of a worker's


class DeadWorker(NamedTuple):
    """A worker that is gone. All that it sent has been emitted."""

    fault: str
    streams: set[str]
    suspects: set[str]


class Workers(Protocol):
    """Where a supervisor's streams run: a `Pool` on this machine, or one on a cluster."""

    snapshots: bool

    def start(self, order: Start, *, among: int, alone: bool) -> None: ...

    def send(self, order: Stop | Command) -> None: ...

    def vacate(self, stream: str) -> None: ...

    def casualties(self) -> Iterator[DeadWorker]: ...

    def close(self) -> None: ...


class Stopwatch:
    def __init__(self) -> None:
        self._read_at = time.monotonic()

    def lap(self) -> float:
        now = time.monotonic()
        elapsed, self._read_at = min(now - self._read_at, _LONGEST_TICK), now
        return elapsed


@dataclass(slots=True)
class _Slot:
    process: "WorkerProcess"
    private: bool
    streams: set[str] = field(default_factory=set)


def processes_for(streams: int, cores: int) -> int:
    return max(math.ceil(streams / MOST_STREAMS), min(cores, math.ceil(streams / _WORTH_A_PROCESS)))


class Pool:
    """Live network streams go to worker processes. Files and pipes stay here.

    `workers` fixes the number of shared processes, and 0 keeps every stream here.
    """

    def __init__(self, emit: Emit, workers: int | None, *, frames: bool, snapshots: bool) -> None:
        self.snapshots = snapshots
        self._emit, self._workers, self._frames = emit, workers, frames
        self._here = Worker(emit, frames=frames, snapshots=snapshots)
        self._slots: list[_Slot] = []
        self._stopwatch = Stopwatch()

    def start(self, order: Start, *, among: int, alone: bool) -> None:
        """`among` counts the live network streams. Raises OSError if no process can be started."""
        if self._workers == 0 or not is_remote_and_live(order.spec):
            self._here.send(order)
            return
        shared = [slot for slot in self._slots if not slot.private]
        if alone or len(shared) < (self._workers or processes_for(among, usable_cores())):
            from blurwatch.runtime.central.process import WorkerProcess

            slot = _Slot(WorkerProcess(self._emit, frames=self._frames, snapshots=self.snapshots), alone)
            self._slots.append(slot)
        else:
            slot = min(shared, key=lambda slot: len(slot.streams))
        slot.streams.add(order.spec.name)
        slot.process.send(order)

    def send(self, order: Stop | Command) -> None:
        processes = (slot.process for slot in self._slots if order.stream in slot.streams)
        (next(processes, None) or self._here).send(order)

    def vacate(self, stream: str) -> None:
        for slot in self._slots:
            slot.streams.discard(stream)

    def casualties(self) -> Iterator[DeadWorker]:
        """Ends the workers that are dead, wedged or empty."""
        elapsed = self._stopwatch.lap()
        for slot in list(self._slots):
            fault = slot.process.fault(elapsed)
            if fault or not slot.streams:
                self._slots.remove(slot)
                slot.process.close()
            if fault and slot.streams:
                yield DeadWorker(fault, slot.streams, set(slot.process.stuck) or slot.streams)

    def close(self) -> None:
        while self._slots:
            self._slots.pop().process.close()
