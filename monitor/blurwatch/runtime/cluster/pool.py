"""The central process's end of a cluster.

Ray's driver is a child process. It prints on standard output, records its command line in the cluster, takes
over signals, and ends its process when the head is lost; none of that may happen to the central one.
"""

import re
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from importlib.util import find_spec
from typing import Self

from blurwatch.records import Record
from blurwatch.runtime.central.pool import DeadWorker, Stopwatch
from blurwatch.runtime.central.process import WorkerProcess
from blurwatch.runtime.cluster.cost import cpu_of
from blurwatch.runtime.cluster.driver_protocol import ActorDied, ClusterError, Joined, Place
from blurwatch.runtime.common.protocol import Command, Emit, Start, Stop
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.sources.address import is_live, local_path, parse_url

_DRIVER = "blurwatch.runtime.cluster.driver"


def check_usable(address: str) -> None:
    """Raises ClusterError if Ray is missing or the address is malformed. It does not connect."""
    if find_spec("ray") is None:
        raise ClusterError("--ray needs Ray; install it with: pip install 'blurwatch[ray]'")
    match = re.fullmatch(r"(?:[\w.-]+|\[[0-9a-fA-F:]+\]):(\d{1,5})", address)
    if address != "auto" and not (match and 0 < int(match[1]) < 65536):
        raise ClusterError("--ray takes the head's HOST:PORT, such as 10.0.0.1:6379, or auto")


def _with_absolute_paths(spec: StreamSpec) -> StreamSpec:
    """Makes a stream's paths absolute, as a node has another working folder."""
    address = spec.address if parse_url(spec.address) else str(local_path(spec.address).absolute())
    return replace(spec, address=address, model=spec.model and str(local_path(spec.model).absolute()))


class ClusterPool:
    """Runs every stream in an actor. `join` it, then let `monitor` call `attach`."""

    def __init__(self, address: str, driver: str = _DRIVER) -> None:
        self.snapshots = self._frames = False
        self._address, self._program = address, driver
        self._emit: Emit = lambda record, can_wait: None
        self._joined: Joined | None = None
        self._streams: set[str] = set()
        self._dead_workers: deque[DeadWorker] = deque()
        self._stopwatch = Stopwatch()
        self._driver = self._new_driver(rejoining=False)

    def join(self, should_stop: Callable[[], bool]) -> bool:
        """Waits until the cluster is joined. Returns False if stopped first, and raises ClusterError."""
        while self._joined is None:
            if should_stop():
                return False
            if fault := self._driver.fault(self._stopwatch.lap()):
                self._driver.close()
                self._joined = self._joined or Joined(f"cannot join {self._address}: Ray's driver {fault}")
            time.sleep(0.05)
        if self._joined.problem:
            raise ClusterError(self._joined.problem)
        return True

    def attach(self, emit: Emit, *, frames: bool, snapshots: bool) -> Self:
        self._emit, self._frames, self.snapshots = emit, frames, snapshots
        return self

    def start(self, order: Start, *, among: int, alone: bool) -> None:
        self._streams.add(order.spec.name)
        order = replace(order, spec=_with_absolute_paths(order.spec))
        is_recording = not is_live(order.spec.address, order.spec.options)
        self._driver.send(Place(order, cpu_of(order.spec), alone, is_recording, self._frames, self.snapshots))

    def send(self, order: Stop | Command) -> None:
        self._driver.send(order)

    def remove(self, stream: str) -> None:
        self._streams.discard(stream)

    def dead_workers(self) -> Iterator[DeadWorker]:
        if self._driver.fault(self._stopwatch.lap()):
            self._driver.close()
            self._dead_workers.append(DeadWorker("was lost with the Ray cluster", set(self._streams), set()))
            self._driver = self._new_driver(rejoining=True)
        dead = [self._dead_workers.popleft() for _ in range(len(self._dead_workers))]
        for dead_worker in dead:
            streams = dead_worker.streams & self._streams
            self._streams -= streams
            yield dead_worker._replace(streams=streams)

    def close(self) -> None:
        """Ends the driver, upon which Ray ends its actors and frees what they reserved."""
        self._driver.close()

    def _new_driver(self, *, rejoining: bool) -> WorkerProcess:
        return WorkerProcess(self._receive, self._program, address=self._address, rejoining=rejoining)

    def _receive(self, record: Record, can_wait: bool) -> None:
        if isinstance(record, Joined):
            self._joined = record
        elif isinstance(record, ActorDied):
            self._dead_workers.append(record.dead_worker)
        else:
            self._emit(record, can_wait)
