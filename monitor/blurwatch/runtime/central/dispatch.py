"""Hands records to outputs, each on its own thread, so that none can hold up another or a live stream."""

import threading
from collections.abc import Container, Iterable
from contextlib import closing

from blurwatch.outputs import Output, Resilient
from blurwatch.records import Alert, Record
from blurwatch.records.status import Notice
from blurwatch.records.troubles import Trouble
from blurwatch.runtime.common.mailbox import Mailbox
from blurwatch.runtime.common.threads import join_all

_TICK = 0.25
HOLD = 2.0  # seconds for which an alert may wait to be saved


class _Gate:
    """Holds an alert back from the other outputs until an output that `goes_first` has written it."""

    def __init__(self, mailbox: Mailbox) -> None:
        self._mailbox = mailbox
        self._sent = self._written = 0
        self._stuck = False
        self._changed = threading.Condition()

    def send(self, alert: Alert) -> None:
        with self._changed:
            self._sent += 1
            self._mailbox.put(alert, can_wait=False)

    def note_written(self, alerts: int) -> None:
        with self._changed:
            self._written += alerts
            self._stuck = False
            self._changed.notify_all()

    def give_up(self) -> None:
        """Stops anyone waiting for this output, until it next writes an alert."""
        with self._changed:
            self._stuck = True
            self._changed.notify_all()

    def wait(self) -> None:
        with self._changed:
            sent = self._sent
            if not self._changed.wait_for(lambda: self._written >= sent or self._stuck, HOLD):
                self.give_up()


class Dispatcher:
    """Gives each output a mailbox and a thread, and publishes records to those that accept them."""

    def __init__(self, outputs: Iterable[Output]) -> None:
        self.failed = False  # an output broke, and the rest go on
        self.reader_left = False  # the other end of an output's pipe was closed
        self._mailboxes = {output: Mailbox() for output in outputs}
        self._threads = {
            output: threading.Thread(target=self._deliver, args=(output,), name="output", daemon=True)
            for output in self._mailboxes
        }
        self._gates: dict[Output, _Gate] = {}
        for output, mailbox in self._mailboxes.items():
            if isinstance(output, Resilient):
                output.report = lambda message: self.publish(Notice(message))
                if output.goes_first:
                    self._gates[output] = _Gate(mailbox)

    def start(self) -> None:
        for thread in self._threads.values():
            thread.start()

    def publish(self, record: Record, can_wait: bool = False) -> None:
        served: Container[Output] = ()
        if isinstance(record, Alert):
            served = self._gates
            for gate in self._gates.values():
                gate.send(record)
        for output, mailbox in self._mailboxes.items():
            if isinstance(record, output.accepts) and output not in served:
                mailbox.put(record, can_wait)

    def release(self) -> None:
        for mailbox in self._mailboxes.values():
            mailbox.release()

    def finish(self, timeout: float) -> bool:
        """Closes the outputs, and returns whether all was written in time. May be called again."""
        for turn in range(3):
            group = [output for output in self._threads if self._closing_turn(output) == turn]
            for output in group:
                self._mailboxes[output].close()
            for output in group:
                if isinstance(output, Resilient):
                    self._threads[output].join(output.linger)
            if not join_all([self._threads[output] for output in group], timeout):
                return False
        return True

    def _closing_turn(self, output: Output) -> int:
        """Orders the closing: ordinary outputs, then the history, then those that show notices.

        The history records what the others deliver as they close, and any of them may fail with a notice.
        """
        return 2 if Notice in output.accepts else int(output in self._gates)

    def _write(self, output: Output, records: list[Record]) -> None:
        alerts = sum(isinstance(record, Alert) for record in records)
        if alerts and output not in self._gates:
            for gate in self._gates.values():
                gate.wait()
        output.write(records)
        if alerts and output in self._gates:
            self._gates[output].note_written(alerts)

    def _deliver(self, output: Output) -> None:
        mailbox = self._mailboxes[output]
        try:
            with closing(output):
                while (records := mailbox.take(_TICK)) is not None:
                    self._write(output, records)
        except BrokenPipeError:
            self.reader_left = True
        except Exception as error:
            self.failed = True
            reason = error.strerror if isinstance(error, OSError) and error.strerror else repr(error)
            words = f"cannot write to {output.name}: {reason}"
            self.publish(Notice(words))
            self.publish(Trouble("output", output.name, words, serious=True))
        finally:
            mailbox.close()
            if output in self._gates:
                self._gates[output].give_up()
        if mailbox.dropped_frames:
            self.publish(Notice(f"{output.name} was too slow, and missed {mailbox.dropped_frames} frames"))
