"""How many live streams fit on a machine."""

from dataclasses import dataclass
from typing import Literal

from blurwatch.benchmark.machine import Machine

HEADROOM = 0.25  # left free for the network, bursts of keyframes and busier scenes


@dataclass(frozen=True, slots=True)
class Demand:
    """What one stream needs."""

    fps: float
    live_ms: float  # of CPU time a frame, when frames come at the stream's own pace
    stream_mb: float
    process_mb: float  # before the first stream opens


@dataclass(frozen=True, slots=True)
class Capacity:
    streams: int
    limited_by: Literal["cpu", "memory"]
    headroom: float
    demand: Demand


def estimate(demand: Demand, machine: Machine) -> Capacity:
    """Estimates how many streams fit.

    It allows for a process on every core, since the streams of one process share Python's lock.
    """
    usable = 1 - HEADROOM
    by_cpu = usable * machine.cores * 1000 / (demand.live_ms * demand.fps)
    room = usable * machine.memory_mb
    alone = demand.process_mb + demand.stream_mb
    processes = min(max(1, round(machine.cores)), room // alone)
    by_memory = (room - processes * demand.process_mb) / demand.stream_mb if processes else 0
    return Capacity(int(min(by_cpu, by_memory)), "cpu" if by_cpu <= by_memory else "memory", HEADROOM, demand)
