"""The main loop: runs streams into outputs until they end or are stopped."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from blurwatch.outputs import Output
from blurwatch.records import Alert, Frame, Record, Summary
from blurwatch.records.checkpoints import Snapshots
from blurwatch.records.groups import Incident
from blurwatch.records.published import DETAIL_KINDS
from blurwatch.records.status import Failure
from blurwatch.records.unscored import Unscored
from blurwatch.runtime.central.dispatch import Dispatcher
from blurwatch.runtime.central.pool import Pool, Workers
from blurwatch.runtime.central.supervisor import Supervisor
from blurwatch.runtime.common.heap import HeapTrimmer
from blurwatch.runtime.common.protocol import GRACE, Command
from blurwatch.runtime.common.spec import StreamSpec

_POLL = 0.1
_RECHECK_SECONDS = 10.0  # seconds in which a stream may find that an earlier run's fault has gone


@dataclass(slots=True)
class Outcome:
    blur_fired: bool = False  # or another alert of lost detail
    source_failed: bool = False
    output_failed: bool = False
    video_unread: bool = False  # whole segments, files or tracks
    quality_unscored: bool = False


def monitor(
    specs: Sequence[StreamSpec],
    outputs: Sequence[Output],
    should_stop: Callable[[], bool] = lambda: False,
    *,
    baselines: Mapping[str, bytes] = {},
    open_alerts: Sequence[Alert] = (),
    open_incidents: Sequence[Incident] = (),
    workers: int | None = None,
    pool: Callable[..., Workers] | None = None,
    reload: Callable[[], Sequence[StreamSpec] | None] = lambda: None,
    commands: Callable[[], Iterable[Command]] = tuple,
    service: bool = False,
) -> Outcome:
    """Runs the streams, and returns when all has been written.

    Once `should_stop` is true, a stuck output is not waited for.
    `baselines`, `open_alerts` and `open_incidents` are what an earlier run left. The last two are
    announced again first.
    `reload` and `commands` are polled, for a new list of streams and for what to tell running ones.
    `workers` fixes the number of processes that live network streams share; 0 keeps them in this one.
    `pool` runs them elsewhere instead; it is called as `Pool` is, without `workers`.
    A `service` retries a live stream even if its first attempt fails.
    """
    outcome = Outcome()
    dispatcher = Dispatcher(outputs)
    inherited = {(alert.stream, alert.id) for alert in open_alerts if alert.kind in DETAIL_KINDS}

    def emit(record: Record, can_wait: bool) -> None:
        if isinstance(record, Failure):
            outcome.source_failed = True
        elif isinstance(record, Unscored):
            outcome.quality_unscored = True
        elif isinstance(record, Summary) and record.unread:
            outcome.video_unread = True
        elif isinstance(record, Alert) and record.kind in DETAIL_KINDS:
            key = record.stream, record.id
            if record.state == "firing" and key not in inherited:
                outcome.blur_fired = True
            elif record.state == "resolved" and record.t <= _RECHECK_SECONDS:
                inherited.discard(key)
        dispatcher.publish(record, can_wait)

    def accepted(kind: type[Record]) -> bool:
        return any(kind in output.accepts for output in outputs)

    pool = pool or partial(Pool, workers=workers)
    pool = partial(pool, frames=accepted(Frame), snapshots=accepted(Snapshots))
    supervisor = Supervisor(
        emit,
        pool,
        baselines=baselines,
        open_alerts=open_alerts,
        open_incidents=open_incidents,
        service=service,
    )
    heap = HeapTrimmer()
    dispatcher.start()
    try:
        supervisor.watch(specs)
        while supervisor.step(_POLL) and not (should_stop() or dispatcher.reader_left):
            heap.trim_if_due()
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
    outcome.blur_fired |= bool(inherited)
    outcome.output_failed = dispatcher.failed
    return outcome
