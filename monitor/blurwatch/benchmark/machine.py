"""The cores and memory that this process may really use, inside a container too."""

import math
import os
import platform
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, slots=True)
class Machine:
    processor: str
    cores: float  # a quota can leave a fraction
    memory_mb: float  # available now


def this_machine(root: Path = Path("/")) -> Machine:
    processor = _field(root / "proc/cpuinfo", "model name") or platform.machine()
    cores = min([_physical_cores(root), *_cpu_quotas(root)])
    memory = min([_available_memory(root), *_memory_allowances(root)])
    return Machine(processor, round(cores, 2), round(memory / 1e6))


def _physical_cores(root: Path) -> float:
    """Counts physical cores. A core's second hardware thread adds far less than its first."""
    if not hasattr(os, "sched_getaffinity"):
        return os.cpu_count() or 1
    folder = root / "sys/devices/system/cpu"
    allowed = os.sched_getaffinity(0)
    return len({_read(folder / f"cpu{cpu}/topology/thread_siblings_list") or str(cpu) for cpu in allowed})


def _cpu_quotas(root: Path) -> Iterator[float]:
    for group in _control_groups(root, "cpu"):
        version_1 = [_read(group / f"cpu.cfs_{name}_us") for name in ("quota", "period")]
        quota, period = _read(group / "cpu.max").split() or version_1
        if quota.isdigit():  # "max" or -1 if there is none
            yield int(quota) / int(period)


def _available_memory(root: Path) -> float:
    if available := _field(root / "proc/meminfo", "MemAvailable"):
        return int(available.split()[0]) * 1024
    return math.prod(map(os.sysconf, ("SC_PHYS_PAGES", "SC_PAGE_SIZE")))


def _memory_allowances(root: Path) -> Iterator[float]:
    """Yields each memory limit, less what programs hold under it. Cached files do not count."""
    for group in _control_groups(root, "memory"):
        limit = _read(group / "memory.max") or _read(group / "memory.limit_in_bytes")
        if limit.isdigit():
            held = _field(group / "memory.stat", "anon ") or _field(group / "memory.stat", "total_rss ")
            yield max(0, int(limit) - int(held or 0))


def _control_groups(root: Path, controller: str) -> Iterator[Path]:
    """This process's group and those above it, in either version of cgroups."""
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            mount = root / "sys/fs/cgroup" / (controller if controllers else "")
            group = Path(path.lstrip("/"))
            yield from (mount / level for level in (group, *group.parents))


def _field(path: Path, name: str) -> str:
    lines = _read(path).splitlines()
    return next((line.removeprefix(name).strip(" \t:") for line in lines if line.startswith(name)), "")


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""
