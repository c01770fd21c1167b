"""The packets that a feed's thread has received and the decoder has not yet taken."""

import time
from collections import deque
from datetime import UTC, datetime
from threading import Condition
from typing import Any

from av.packet import Packet

from blurwatch.sources.contract import Queued
from blurwatch.sources.demux import Arrival, Track
from blurwatch.sources.pace import Pace
from blurwatch.sources.stream_time import Clock

_ROOM = 16 << 20  # bytes
_PACKET_OVERHEAD = 1024
_LONGEST_GAP = 10.0


class PacketQueue:
    """Queues packets from one thread to another. `paced` says that the sender is known not to wait."""

    def __init__(self, track: Track, *, paced: bool) -> None:
        self._track = track
        self._clock = Clock(track.fps, _LONGEST_GAP)
        self._paced = paced
        self._pace = Pace()
        self._changed = Condition()  # guards all that follows
        self._packets: deque[tuple[Packet[Any], datetime | None, float]] = deque()
        self._bytes = self._keyframes = 0
        self._awaited = self._closed = self._ended = False

    @property
    def exhausted(self) -> bool:
        return self._ended and not self._packets

    def put(self, packet: "Packet[Any]") -> bool:
        """Adds a packet, waiting for room. Returns False once the queue is closed."""
        arrival = datetime.now(UTC) if self._track.live else None
        stamp, unit = packet.pts if packet.dts is None else packet.dts, self._track.time_base
        t = self._clock.tick(stamp * unit if stamp is not None and unit else None)
        with self._changed:
            self._pace.note(time.monotonic(), t, held_up=self._bytes >= _ROOM)
            self._changed.wait_for(lambda: self._closed or self._bytes < _ROOM)
            if self._closed:
                return False
            self._packets.append((packet, arrival, t))
            self._bytes += packet.size + _PACKET_OVERHEAD
            self._keyframes += packet.is_keyframe
            self._changed.notify()
        return True

    def take(self, timeout: float) -> "Arrival | None":
        with self._changed:
            if not (self._packets or self._ended):
                self._awaited = True
                self._changed.wait(timeout)
            if not self._packets:
                return None
            packet, arrival, t = self._packets.popleft()
            full, key, awaited, self._awaited = self._bytes >= _ROOM, packet.is_keyframe, self._awaited, False
            self._bytes -= packet.size + _PACKET_OVERHEAD
            self._keyframes -= key
            self._changed.notify()
            queued = Queued(t, key, self._keyframes > 0, awaited, full, self._paced or self._pace.real_time)
        return packet, arrival, queued if self._track.live else None

    def end(self) -> None:
        """Says that no more packets will be put."""
        with self._changed:
            self._ended = True
            self._changed.notify()

    def close(self) -> None:
        """Drops the packets, and says that no more will be taken."""
        with self._changed:
            self._closed = True
            self._packets.clear()
            self._changed.notify()
