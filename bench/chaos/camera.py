"""What every simulated camera does, whatever its protocol."""

import socket
import time
from abc import ABC, abstractmethod
from contextlib import ExitStack, suppress
from random import Random
from typing import ClassVar

from bench.chaos.footage import GOP, LOOP, Encoding, coded_frames


class Camera(ABC):
    """Plays the loop on loopback, a frame at each `tick`. Its servers last as long as `resources`."""

    codecs: ClassVar[tuple[str, ...]]
    loss: ClassVar[str | None] = None  # the name of the event in which it loses data, if it can
    address: str

    def __init__(self, encoding: Encoding, rng: Random, resources: ExitStack) -> None:
        self.blurred = False  # from the next keyframe
        self._encoding, self._rng = encoding, rng
        self._next_encoding: Encoding | None = None
        self._frames: list[bytes] = []
        self._index = 0  # frames since the encoder started
        self._viewers: list[socket.socket] = []
        self._cut_until = self._silent_until = self._lossy_until = 0.0
        self._serve(resources)

    def cut(self, seconds: float) -> None:
        """Drops every connection, and each new one for that long."""
        self._cut_until = time.monotonic() + seconds
        self.stall(seconds)
        for viewer in list(self._viewers):
            self._drop(viewer)

    def stall(self, seconds: float) -> None:
        self._silent_until = time.monotonic() + seconds

    def lose(self, seconds: float) -> None:
        self._lossy_until = time.monotonic() + seconds

    def change(self, encoding: Encoding) -> None:
        """Restarts the encoder at the next keyframe, with its timestamps from zero."""
        self._next_encoding = encoding

    def tick(self, number: int) -> None:
        if number % GOP == 0:
            if self._next_encoding:
                self._encoding, self._next_encoding, self._index = self._next_encoding, None, 0
            self._frames = coded_frames(self._encoding.codec, self._encoding.size, self.blurred)
        self._send(self._frames[number % LOOP])
        self._index += 1

    @abstractmethod
    def _serve(self, resources: ExitStack) -> None:
        """Starts listening, and sets `address`."""

    @abstractmethod
    def _send(self, frame: bytes) -> None: ...

    @property
    def _is_cut(self) -> bool:
        return time.monotonic() < self._cut_until

    @property
    def _is_silent(self) -> bool:
        return time.monotonic() < self._silent_until

    @property
    def _is_lossy(self) -> bool:
        return time.monotonic() < self._lossy_until

    def _surviving(self, packets: list[bytes]) -> list[bytes]:
        return [packet for packet in packets if not (self._is_lossy and self._rng.random() < 0.3)]

    def _broadcast(self, data: bytes) -> None:
        for viewer in [] if self._is_silent else list(self._viewers):
            try:
                if viewer.send(data, socket.MSG_DONTWAIT) < len(data):
                    self._drop(viewer)
            except OSError:
                self._drop(viewer)

    def _drop(self, viewer: socket.socket) -> None:
        with suppress(ValueError, OSError):
            self._viewers.remove(viewer)
            viewer.shutdown(socket.SHUT_RDWR)
