"""Hands records to outputs, each on its own thread, so that none can hold up another or a live stream."""

import threading
from collections.abc import Iterable
from contextlib import closing

from blurwatch.outputs import Output
from blurwatch.records import Record
from blurwatch.records.status import Notice
from blurwatch.runtime.mailbox import Mailbox
from blurwatch.runtime.threads import join_all

_TICK = 0.25


class Dispatcher:
    def __init__(self, outputs: Iterable[Output]) -> None:
        self.failed = False  # an output broke, and the rest go on
        self.reader_left = False  # the other end of an output's pipe was closed
        self._mailboxes = {output: Mailbox() for output in outputs}
        self._threads = {
            output: threading.Thread(target=self._deliver, args=(output,), name="output", daemon=True)
            for output in self._mailboxes
        }

    def start(self) -> None:
        for thread in self._threads.values():
            thread.start()

    def publish(self, record: Record, can_wait: bool = False) -> None:
        for output, mailbox in self._mailboxes.items():
            if isinstance(record, output.accepts):
                mailbox.put(record, can_wait)

    def release(self) -> None:
        for mailbox in self._mailboxes.values():
            mailbox.release()

    def finish(self, timeout: float) -> bool:
        """Closes the outputs, and says whether all was written in time. May be called again."""
        # Those that show notices close last, as the others may fail on their final write.
        for shows_notices in (False, True):
            group = [output for output in self._threads if (Notice in output.accepts) == shows_notices]
            for output in group:
                self._mailboxes[output].close()
            if not join_all([self._threads[output] for output in group], timeout):
                return False
        return True

    def _deliver(self, output: Output) -> None:
        mailbox = self._mailboxes[output]
        try:
            with closing(output):
                while (records := mailbox.take(_TICK)) is not None:
                    output.write(records)
        except BrokenPipeError:
            self.reader_left = True
        except Exception as error:
            self.failed = True
            reason = error.strerror if isinstance(error, OSError) and error.strerror else repr(error)
            self.publish(Notice(f"cannot write to {output.name}: {reason}"))
        finally:
            mailbox.close()
        if mailbox.dropped_frames:
            self.publish(Notice(f"{output.name} was too slow, and missed {mailbox.dropped_frames} frames"))
