"""What the thread that reads a network source shares with the feed that waits for it."""

import time
from collections.abc import Iterable, Iterator
from threading import Event

from blurwatch.sources.contract import SourceOptions
from blurwatch.sources.demux import Stopped, no_video_for


class Link:
    def __init__(self, options: SourceOptions) -> None:
        self.options = options
        self.silence_limit = options.timeout  # seconds without a video packet; some sources need longer
        self.paced = True  # the sender does not wait for its reader
        self.may_be_recording = False  # only its pace can tell
        self.answered_at = time.monotonic()
        self.heard = time.monotonic()  # when the last video packet came
        self.closed = Event()

    @property
    def is_silent(self) -> bool:
        return time.monotonic() - self.heard >= self.silence_limit

    def raise_if_silent(self) -> None:
        """Raises after a timeout, which FFmpeg may report as the end of the file."""
        if self.is_silent:
            raise no_video_for(self.silence_limit)

    def pause(self, seconds: float) -> None:
        if self.closed.wait(seconds):
            raise Stopped

    def checked(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        """Passes bytes on until the feed is closed, so that the port is freed whatever they hold."""
        for chunk in chunks:
            if self.closed.is_set():
                raise Stopped
            yield chunk
