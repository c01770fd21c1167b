"""Places streams in workers on one machine, and reports the workers that die."""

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
_WORTH_A_PROCESS = 4  # streams that justify a process, which costs as much memory as several
_LONGEST_TICK = 1.0  # seconds; a longer gap means that this process was suspended, not that a worker hung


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

    def remove(self, stream: str) -> None: ...

    def dead_workers(self) -> Iterator[DeadWorker]: ...

    def close(self) -> None: ...


class Stopwatch:
    """Measures the time between polls, leaving out any for which this process was suspended."""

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
    """Runs live network streams in worker processes, and files, pipes and shared connections in this one.

    `workers` fixes the number of shared processes, and 0 keeps every stream here.
    """

    def __init__(self, emit: Emit, workers: int | None, *, frames: bool, snapshots: bool) -> None:
        self.snapshots = snapshots
        self._emit, self._workers, self._frames = emit, workers, frames
        self._here = Worker(emit, frames=frames, snapshots=snapshots)
        self._slots: list[_Slot] = []
        self._stopwatch = Stopwatch()

    def start(self, order: Start, *, among: int, alone: bool) -> None:
        """Starts a stream in a worker, or raises OSError if no process can be started.

        `among` counts the live network streams. `alone` gives this one a process to itself.
        """
        if self._workers == 0 or order.spec.options.shared or not is_remote_and_live(order.spec):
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

    def remove(self, stream: str) -> None:
        for slot in self._slots:
            slot.streams.discard(stream)

    def dead_workers(self) -> Iterator[DeadWorker]:
        """Closes the workers that are dead, hung or empty, and yields those that still had streams."""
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
