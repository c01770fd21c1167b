"""Runs streams into outputs until they end or are told to."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from blurwatch.outputs import Output
from blurwatch.records import Alert, Frame, Record
from blurwatch.records.keepsakes import Snapshots
from blurwatch.records.status import Failure
from blurwatch.runtime.dispatch import Dispatcher
from blurwatch.runtime.heap import Heap
from blurwatch.runtime.messages import GRACE, Command
from blurwatch.runtime.pool import Pool, Workers
from blurwatch.runtime.spec import StreamSpec
from blurwatch.runtime.supervisor import Supervisor

_POLL = 0.1


@dataclass(slots=True)
class Outcome:
    blur_fired: bool = False
    source_failed: bool = False
    output_failed: bool = False


def monitor(
    specs: Sequence[StreamSpec],
    outputs: Sequence[Output],
    should_stop: Callable[[], bool] = lambda: False,
    *,
    baselines: Mapping[str, bytes] = {},
    workers: int | None = None,
    pool: Callable[..., Workers] | None = None,
    reload: Callable[[], Sequence[StreamSpec] | None] = lambda: None,
    commands: Callable[[], Iterable[Command]] = tuple,
    service: bool = False,
) -> Outcome:
    """Returns when all has been written. Once `should_stop`, a stuck output is not waited for.

    `reload` and `commands` are polled, for a new list of streams and for what to tell running ones.
    `workers` fixes the number of processes that live network streams share; 0 keeps them in this one.
    `pool` runs them elsewhere instead; it is called as `Pool` is, without `workers`.
    A `service` retries a live stream even if its first attempt fails.
    """
    outcome = Outcome()
    dispatcher = Dispatcher(outputs)

    def emit(record: Record, can_wait: bool) -> None:
        if isinstance(record, Failure):
            outcome.source_failed = True
        elif isinstance(record, Alert) and (record.kind, record.state) == ("blur", "firing"):
            outcome.blur_fired = True
        dispatcher.publish(record, can_wait)

    def accepted(kind: type[Record]) -> bool:
        return any(kind in output.accepts for output in outputs)

    pool = pool or partial(Pool, workers=workers)
    pool = partial(pool, frames=accepted(Frame), snapshots=accepted(Snapshots))
    supervisor = Supervisor(emit, pool, baselines=baselines, service=service)
    heap = Heap()
    dispatcher.start()
    try:
        supervisor.watch(specs)
        while supervisor.step(_POLL) and not (should_stop() or dispatcher.reader_left):
            heap.tend()
            if (changed := reload()) is not None:
                supervisor.watch(changed)
            for command in commands():
                supervisor.send(command)
    finally:
        dispatcher.release()
        supervisor.close()
    while not dispatcher.finish(_POLL):
        if should_stop():
            dispatcher.finish(GRACE)
            break
    outcome.output_failed = dispatcher.failed
    return outcome
