"""Says and counts the video that a stream's source left out."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from blurwatch.records import Record
from blurwatch.records.status import Notice
from blurwatch.runtime.common.throttle import Throttle

if TYPE_CHECKING:
    from blurwatch.sources.source import Source

_ALWAYS_SAID = 10  # losses; after these, one a minute
_MOST_REMEMBERED = 256


class Omissions:
    """Counts each lost segment, and each track that is left out once, however often it reconnects."""

    def __init__(self, stream: str, send: Callable[[Record], None], inherited: int) -> None:
        self.segments = 0
        self._stream, self._send, self._inherited = stream, send, inherited
        self._tracks = self._losses = 0
        self._said: set[str] = set()
        self._throttle = Throttle()

    @property
    def unread(self) -> int:
        # An earlier worker has already counted the tracks.
        return max(self._inherited, self._tracks) + self.segments

    def take(self, source: "Source") -> None:
        while source.omissions:
            message, segments, tracks = source.omissions.popleft()
            if segments:
                self.segments, self._losses = self.segments + segments, self._losses + 1
                if self._losses <= _ALWAYS_SAID:
                    self._say(message)
                elif self._throttle.is_due(self._losses):
                    self._say(f"{message} ({self.segments} unread so far; not every loss is listed)")
            elif message not in self._said and len(self._said) < _MOST_REMEMBERED:
                self._said.add(message)
                self._tracks += tracks
                self._say(message)

    def _say(self, message: str) -> None:
        self._send(Notice(f"{self._stream}: {message}"))
