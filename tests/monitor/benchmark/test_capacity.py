import os

import pytest

from blurwatch.benchmark.capacity import Demand, estimate
from blurwatch.benchmark.machine import Machine, this_machine

MEMORY = {"proc/meminfo": "MemTotal: 9000000 kB\nMemAvailable: 1000000 kB\n"}


@pytest.mark.parametrize(
    ("fps", "cores", "memory_mb", "expected"),
    [
        (25, 4, 16000, (12, "cpu")),
        (50, 4, 16000, (6, "cpu")),
        (25, 0.25, 16000, (0, "cpu")),
        (25, 4, 1000, (7, "memory")),
        (25, 4, 200, (1, "memory")),
        (25, 4, 150, (0, "memory")),
    ],
)
def test_the_scarcer_resource_decides(fps, cores, memory_mb, expected):
    capacity = estimate(Demand(fps, live_ms=10, stream_mb=50, process_mb=100), Machine("", cores, memory_mb))
    assert (capacity.streams, capacity.limited_by) == expected


@pytest.mark.parametrize(
    ("files", "cores", "memory_mb"),
    [
        ({}, 8, 1024),
        (
            {
                f"sys/devices/system/cpu/cpu{n}/topology/thread_siblings_list": f"{n % 4},{n % 4 + 4}"
                for n in range(8)
            },
            4,
            1024,
        ),
        (
            {
                "proc/self/cgroup": "0::/pod/box\n",
                "sys/fs/cgroup/pod/box/cpu.max": "max 100000\n",
                "sys/fs/cgroup/pod/cpu.max": "150000 100000\n",
                "sys/fs/cgroup/pod/memory.max": "max\n",
                "sys/fs/cgroup/pod/box/memory.max": "500000000\n",
                "sys/fs/cgroup/pod/box/memory.stat": "anon_thp 7\nanon 100000000\nfile 300000000\n",
            },
            1.5,
            400,
        ),
        (
            {
                "proc/self/cgroup": "4:memory:/docker/a\n1:cpu,cpuacct:/docker/a\n",
                "sys/fs/cgroup/cpu/cpu.cfs_quota_us": "50000\n",
                "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000\n",
                "sys/fs/cgroup/memory/memory.limit_in_bytes": "300000000\n",
            },
            0.5,
            300,
        ),
    ],
    ids=["affinity", "hardware threads", "cgroup v2", "cgroup v1"],
)
def test_the_machine_is_what_the_process_may_use(files, cores, memory_mb, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    for name, text in {**MEMORY, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    machine = this_machine(tmp_path)
    assert (machine.cores, machine.memory_mb) == (cores, memory_mb)
