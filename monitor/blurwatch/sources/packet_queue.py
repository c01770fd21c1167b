"""The packets that a feed's thread has received and the decoder has not yet taken."""

import time
from collections import deque
from datetime import UTC, datetime
from threading import Condition
from typing import Any

from av.packet import Packet

from blurwatch.sources.contract import Omission, Queued
from blurwatch.sources.demux import FeedEvent, Item, Track
from blurwatch.sources.pace import Pace
from blurwatch.sources.stream_time import Clock

_ROOM = 16 << 20  # bytes
_PACKET_OVERHEAD = 1024
_LONGEST_GAP = 10.0


class PacketQueue:
    """Queues packets from one thread to another, with the tracks and omissions between them."""

    def __init__(self) -> None:
        self.pace = Pace()
        self._track: Track | None = None
        self._clock = Clock(None, _LONGEST_GAP)
        self._changed = Condition()  # guards all that follows
        self._packets: deque[tuple[Packet[Any], datetime | None, float] | Track | Omission] = deque()
        self._bytes = self._keyframes = 0
        self._paced = self._awaited = self._closed = self._ended = False

    @property
    def exhausted(self) -> bool:
        return self._ended and not self._packets

    def put(self, item: Item, *, paced: bool) -> bool:
        """Adds an item, waiting for room. Returns False once the queue is closed.

        `paced` says that the sender is known not to wait.
        """
        if isinstance(item, Track | Omission):
            if isinstance(item, Track):
                self._track, self.pace.is_timed = item, item.time_base is not None
                self._clock.restart(item.fps, item.gap)
            with self._changed:
                self._packets.append(item)
                self._changed.notify()
            return not self._closed
        assert self._track is not None
        arrival = datetime.now(UTC) if self._track.live else None
        stamp, unit = item.pts if item.dts is None else item.dts, self._track.time_base
        t = self._clock.tick(stamp * unit if stamp is not None and unit else None)
        with self._changed:
            self.pace.note(time.monotonic(), t, held_up=self._bytes >= _ROOM)
            self._changed.wait_for(lambda: self._closed or self._bytes < _ROOM)
            if self._closed:
                return False
            self._packets.append((item, arrival, t))
            self._bytes += item.size + _PACKET_OVERHEAD
            self._keyframes += item.is_keyframe
            self._paced = paced
            self._changed.notify()
        return True

    def take(self, timeout: float) -> "FeedEvent | None":
        with self._changed:
            if not (self._packets or self._ended):
                self._awaited = True
                self._changed.wait(timeout)
            if not self._packets:
                return None
            if isinstance(entry := self._packets.popleft(), Track | Omission):
                return entry
            packet, arrival, t = entry
            full, key, awaited, self._awaited = self._bytes >= _ROOM, packet.is_keyframe, self._awaited, False
            self._bytes -= packet.size + _PACKET_OVERHEAD
            self._keyframes -= key
            self._changed.notify()
            queued = Queued(t, key, self._keyframes > 0, awaited, full, self._paced or self.pace.real_time)
        return packet, arrival, queued if arrival else None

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
