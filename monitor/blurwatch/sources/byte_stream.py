"""Bytes from anywhere, as a file for FFmpeg that ends wherever the stream needs a new demuxer."""

from collections.abc import Iterable

from blurwatch.sources.splitting import HEAD_BYTES, Splitter, splitter_for


class ByteStream:
    """Reads chunks of bytes, one part at a time.

    A failure of the chunks looks like the end of the file to FFmpeg, which then hands over what it still
    holds. `raise_failure` raises it afterwards.
    """

    def __init__(self, chunks: Iterable[bytes]) -> None:
        self.head = b""  # of this part
        self.offset = 0  # of this part in the whole, roughly
        self.splitter = Splitter()
        self._chunks = iter(chunks)
        self._taken = 0
        self._ready = b""
        self._next: bytes | None = b""  # the start of the next part, once this one has ended
        self._failure: Exception | None = None
        self._has_ended = False

    def begin_part(self) -> bool:
        """Passes over the rest of this part. Returns whether another follows."""
        while self.read(1 << 20):
            pass
        head = self._next or b""
        self.offset = max(0, self._taken - len(head))
        while len(head) < HEAD_BYTES and (chunk := self._take()):
            head += chunk
        self.head, self.splitter = head[:HEAD_BYTES], splitter_for(head)
        self._ready, self._next = self.splitter.split(head)
        return bool(head)

    @property
    def is_split(self) -> bool:
        """Whether this part is known not to be the last."""
        return self._next is not None

    def read(self, size: int) -> bytes:
        while not self._ready and self._next is None:
            if not (chunk := self._take()):
                self._ready, self.splitter.held = self.splitter.held, b""
                break
            self._ready, self._next = self.splitter.split(chunk)
        given, self._ready = self._ready[:size], self._ready[size:]
        return given

    def raise_failure(self) -> None:
        if self._failure is not None and not self.is_split:
            raise self._failure

    def _take(self) -> bytes:
        try:
            chunk = b"" if self._has_ended else next(filter(None, self._chunks), b"")
        except Exception as error:
            chunk, self._failure = b"", error
        self._taken += len(chunk)
        self._has_ended = not chunk
        return chunk
