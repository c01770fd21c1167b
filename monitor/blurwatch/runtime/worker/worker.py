"""The worker: takes orders, runs streams and emits their records."""

import threading

from blurwatch.runtime.common.protocol import GRACE, Emit, Order, Start, Stop
from blurwatch.runtime.worker.stream import StreamRun


class Worker:
    """Watches each stream on its own thread, and calls `emit` from those threads.

    It knows nothing of outputs, signals or processes, so it runs wherever orders can reach it. Every
    stream that it starts gives one `Ended`. Frames and snapshots are emitted only on request.
    """

    def __init__(self, emit: Emit, *, frames: bool = False, snapshots: bool = False) -> None:
        self._emit, self._frames, self._snapshots = emit, frames, snapshots
        self._streams: dict[str, tuple[StreamRun, threading.Thread]] = {}

    def send(self, order: Order) -> None:
        """Carries out an order without blocking. Call it from one thread."""
        if isinstance(order, Start):
            self._start(order)
        elif order.stream in self._streams:
            run, thread = self._streams[order.stream]
            if isinstance(order, Stop):
                run.stop()
                threading.Thread(
                    target=_conclude_after_grace, args=(run, thread), name="stop", daemon=True
                ).start()
            else:
                threading.Thread(target=run.run_command, args=(order,), name="command", daemon=True).start()

    def stuck(self, seconds: float) -> tuple[str, ...]:
        """The live streams that have shown no sign of life for this long."""
        return tuple(name for name, (run, _) in self._streams.items() if run.unresponsive_for > seconds)

    def _start(self, order: Start) -> None:
        run = StreamRun(
            order.spec, self._emit, frames=self._frames, snapshots=self._snapshots, resume=order.resume
        )
        thread = threading.Thread(target=run.run, name="stream", daemon=True)
        thread.start()
        running = {name: stream for name, stream in self._streams.items() if stream[1].is_alive()}
        self._streams = running | {order.spec.name: (run, thread)}


def _conclude_after_grace(run: StreamRun, thread: threading.Thread) -> None:
    if not run.loading:
        thread.join(GRACE)
    run.conclude()
