"""The queue between streams and one reader of their records."""

import threading

from blurwatch.records import Frame, Record, Stats
from blurwatch.records.checkpoints import Checkpoint, Snapshots
from blurwatch.records.previews import Focus, Preview
from blurwatch.records.status import Progress

_EXPENDABLE = (Frame, Stats, Progress, Focus, Preview)
_MOST_PAYLOAD_BYTES = 64_000_000


def _payload_size(record: Record) -> int:
    if isinstance(record, Snapshots):
        return len(record.before or b"") + len(record.during or b"")
    if isinstance(record, Preview):
        return len(record.jpeg)
    return len(record.baseline) if isinstance(record, Checkpoint) else 0


class Mailbox:
    """Holds a bounded number of routine records, and never loses an alert or a summary.

    A sender that can wait does so from `wait_at` records on. One that cannot has its routine records
    dropped from `drop_at` on. The gap keeps a fast file from crowding out a camera. Pictures and
    baselines are dropped too, once a reader has left many megabytes of them unread.
    """

    def __init__(self, wait_at: int = 512, drop_at: int = 16384) -> None:
        self.dropped_frames = 0
        self._wait_at = wait_at
        self._drop_at = drop_at
        self._records: list[Record] = []
        self._payload_size = 0
        self._changed = threading.Condition()
        self._released = False
        self._closed = False

    def put(self, record: Record, can_wait: bool) -> None:
        with self._changed:
            while can_wait and len(self._records) >= self._wait_at and not self._released:
                self._changed.wait()
            if self._closed:
                return
            if not can_wait and len(self._records) >= self._drop_at and isinstance(record, _EXPENDABLE):
                self.dropped_frames += isinstance(record, Frame)
                return
            if (
                (payload_size := _payload_size(record))
                and not can_wait
                and self._payload_size >= _MOST_PAYLOAD_BYTES
            ):
                return
            self._payload_size += payload_size
            self._records.append(record)
            self._changed.notify_all()

    def take(self, timeout: float) -> list[Record] | None:
        """Returns the waiting records: an empty list after `timeout`, and None once closed and empty."""
        with self._changed:
            self._changed.wait_for(lambda: self._records or self._closed, timeout)
            if self._closed and not self._records:
                return None
            records, self._records, self._payload_size = self._records, [], 0
            self._changed.notify_all()
            return records

    def release(self) -> None:
        """Stops making senders wait, so that streams can stop though the reader is stuck."""
        with self._changed:
            self._released = True
            self._changed.notify_all()

    def close(self) -> None:
        """Takes no more records. Those already here can still be read."""
        with self._changed:
            self._closed = True
            self.release()
