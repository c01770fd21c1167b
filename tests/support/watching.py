"""Runs `monitor` on a thread, and keeps all that it gives."""

import threading

import psutil

from blurwatch.records import Alert, Frame, Stats, Summary
from blurwatch.records.checkpoints import Checkpoint, Roster, Snapshots
from blurwatch.records.status import Connection, Failure, Notice, Opened
from blurwatch.records.teaching import Answer, Teaching
from blurwatch.runtime.central.monitor import monitor
from tests.support.servers import eventually


def worker_processes(parent=None):
    def is_worker(process):
        try:
            return "blurwatch.runtime.worker.main" in process.cmdline()
        except psutil.NoSuchProcess:
            return False

    return sorted(filter(is_worker, psutil.Process(parent).children()), key=lambda process: process.pid)


class Watching:
    """Append to `reloads` and `commands` to steer it. Leaving the block stops it."""

    name = "the test"
    accepts = (
        Alert,
        Answer,
        Checkpoint,
        Connection,
        Failure,
        Frame,
        Notice,
        Opened,
        Roster,
        Snapshots,
        Stats,
        Summary,
        Teaching,
    )

    def __init__(self, specs, **options):
        self.records, self.reloads, self.commands = [], [], []
        self.outcome = None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(specs, options), daemon=True)

    def _run(self, specs, options):
        self.outcome = monitor(
            specs,
            [self],
            self._stop.is_set,
            reload=lambda: self.reloads.pop(0) if self.reloads else None,
            commands=lambda: [self.commands.pop(0)] if self.commands else [],
            **options,
        )

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()

    def write(self, records):
        self.records += records

    def close(self):
        pass

    def of(self, record_type, /, **fields):
        return [
            record
            for record in self.records
            if isinstance(record, record_type) and all(getattr(record, k) == v for k, v in fields.items())
        ]

    def wait_for(self, record_type, count=1, /, **fields):
        """The `count`th such record."""
        return eventually(lambda: self.of(record_type, **fields)[count - 1 :], 180)[0]

    def wait_for_more(self, frames=5, **fields):
        self.wait_for(Frame, len(self.of(Frame, **fields)) + frames, **fields)

    def assert_unbroken(self, stream):
        """One timeline and one summary, however many connections and workers it took."""
        times = [record.t for record in self.of(Alert | Frame | Stats, stream=stream)]
        indices = [frame.index for frame in self.of(Frame, stream=stream)]
        assert times == sorted(times)
        assert indices == sorted(set(indices))
        assert len({frame.t for frame in self.of(Frame, stream=stream)}) > 0.9 * len(indices)
        (summary,) = self.of(Summary, stream=stream)
        assert summary.frames == len(indices)
        assert summary.alerts == len(self.of(Alert, stream=stream, state="firing"))
