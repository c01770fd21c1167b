"""Runs streams into outputs until they end or are told to."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from blurwatch.outputs import Output
from blurwatch.records import Alert, Frame, Record
from blurwatch.records.keepsakes import Roster
from blurwatch.records.status import Failure
from blurwatch.runtime.dispatch import Dispatcher
from blurwatch.runtime.spec import StreamSpec
from blurwatch.runtime.worker import GRACE, Worker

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
    reload: Callable[[], Sequence[StreamSpec] | None] = lambda: None,
    service: bool = False,
) -> Outcome:
    """Returns when all has been written. Once `should_stop`, a stuck output is not waited for."""
    outcome = Outcome()
    dispatcher = Dispatcher(outputs)

    def emit(record: Record, can_wait: bool) -> None:
        if isinstance(record, Failure):
            outcome.source_failed = True
        elif isinstance(record, Alert) and (record.kind, record.state) == ("blur", "firing"):
            outcome.blur_fired = True
        dispatcher.publish(record, can_wait)

    worker = Worker(specs, emit, frames=any(Frame in output.accepts for output in outputs))
    dispatcher.start()
    dispatcher.publish(Roster({spec.name: spec.labels for spec in specs}))
    worker.start()
    while not (worker.wait(_POLL) or should_stop() or dispatcher.reader_left):
        pass
    dispatcher.release()
    worker.close()
    while not dispatcher.finish(_POLL):
        if should_stop():
            dispatcher.finish(GRACE)
            break
    outcome.output_failed = dispatcher.failed
    return outcome
