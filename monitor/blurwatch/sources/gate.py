"""Adaptive decoding: decides which packets are decoded now, which are kept, and which are never needed.

Asleep, the gate lets through the start of each GOP and keeps the rest. On waking it lets through all that
it kept, in order. It goes by stream time, packets and the analysis's verdicts, so a recording always gives
the same pictures.
"""

import math
import time
from typing import Any, NamedTuple

from av.packet import Packet

from blurwatch.sources.contract import Queued, Selector, Verdict
from blurwatch.sources.decoder import Coded, Decoder
from blurwatch.sources.demux import Arrival
from blurwatch.sources.packet_ranges import KEYFRAME, PacketRanges
from blurwatch.sources.stream_time import Clock

MOST_KEPT_BYTES = 16 << 20
LONGEST_SLEEP = 20.0  # seconds of video that are kept, at most
_PACKET_OVERHEAD = 1024
_AWAKE_SECONDS = 1.0  # after the last reason to be
_HEAD_PICTURES = 2  # a keyframe and the next, as the detector reads the QP and bits of both kinds
_SHORTEST_GOP = 0.9  # seconds; a keyframe that comes sooner is kept like any other packet
_MOST_PARTIAL_GOPS = 30  # in a row; a blur pulse shows only against the frames before a keyframe
_BEFORE_THE_END = 2.0  # seconds of a duration for which it is awake, as packets' times are rough
_AV1_INDICES_PER_QP = 6


class Kept(NamedTuple):
    packet: "Packet[Any]"
    coded: Coded
    queued: Queued | None


class Gate:
    """Stands before the decoders of one connection. Call `begin` for each track."""

    def __init__(self, selector: Selector) -> None:
        self.kept: list[Kept] = []
        self.heard_at = time.monotonic()  # when the latest packet came
        self.packets = self.bytes = 0  # of all that came, decoded or not
        self._selector = selector
        self._clock: Clock | None = None
        self._ranges = PacketRanges()
        self._t = self._kept_since = 0.0
        self._kept_bytes = 0
        self._has_waited = False  # for a live packet, since the last that were released
        self._awake_until = self._gop_began = -math.inf
        self._gop_serial = self._pictures_owed = 0
        self._partial_gops = _MOST_PARTIAL_GOPS  # so the first GOP is decoded whole

    def begin(self, fps: float | None, gap: float, longest_gap: float) -> None:
        """Starts a new timeline, as for another track, or once the frame rate is known."""
        if self._clock is None:
            self._clock = Clock(fps, longest_gap)
        else:
            self._clock.restart(fps, gap)

    def forget(self) -> None:
        """Drops what it knows of the packets, as another encoder has taken over."""
        self._ranges, self._gop_began = PacketRanges(), -math.inf

    def take(self, arrival: Arrival, decoder: Decoder) -> tuple[list[Kept], bool]:
        """Returns the packets to decode now, and whether some before them were dropped."""
        assert self._clock is not None
        packet, arrived, queued = arrival
        stamp, unit = packet.pts if packet.dts is None else packet.dts, decoder.track.time_base
        self._t = t = self._clock.tick(stamp * unit if stamp is not None and unit else None)
        coded, size = decoder.admit(packet, arrived), packet.size
        self.heard_at, self.packets, self.bytes = time.monotonic(), self.packets + 1, self.bytes + size
        if queued and queued.awaited:
            self._has_waited = True
        kind, qp = decoder.header(coded)
        # Intra refresh marks packets as keys that hold no whole picture.
        opens_gop = coded.key and kind == "I" and t - self._gop_began >= _SHORTEST_GOP
        if qp is not None and coded.track.codec == "av1":
            qp /= _AV1_INDICES_PER_QP
        is_usual = self._ranges.is_usual(t, KEYFRAME if opens_gop else kind, coded.facts.size, qp)
        if (verdict := self._selector.verdict()) is Verdict.FAULTY:
            self._ranges.note_fault(t)
        if (
            verdict is not Verdict.CALM
            or not is_usual
            or coded.corrupt
            or t + _BEFORE_THE_END >= self._selector.until
            or packet.has_sidedata("new_extradata")
        ):
            self._awake_until = t + _AWAKE_SECONDS
        has_dropped = opens_gop and self._open_gop(coded)
        if not self.kept:
            self._kept_since, self._kept_bytes = t, 0
        self.kept.append(Kept(packet, coded, queued))
        self._kept_bytes += size + _PACKET_OVERHEAD
        if self._kept_bytes >= MOST_KEPT_BYTES or t - self._kept_since >= LONGEST_SLEEP:
            return self.release(), has_dropped
        return self.release() if self._pictures_owed or t < self._awake_until else [], has_dropped

    def release(self) -> list[Kept]:
        """Gives up all kept packets, to be decoded."""
        kept, self.kept = self.kept, []
        if not kept or (first := kept[0].queued) is None:
            return kept
        if len(kept) > 1:  # the shedder may leave the rest of them, without waiting for a keyframe
            kept = [
                Kept(packet, coded, queued and queued._replace(awaited=False, full=True))
                for packet, coded, queued in kept
            ]
        if self._has_waited:  # for whichever packet: that time is no lag
            kept[0], self._has_waited = kept[0]._replace(queued=first._replace(awaited=True)), False
        return kept

    def note_picture(self, coded: Coded, *, damaged: bool) -> None:
        """Takes note of a picture that goes to the analysis."""
        if damaged:
            self._awake_until = self._t + _AWAKE_SECONDS
        elif self._pictures_owed and coded.serial >= self._gop_serial:
            self._pictures_owed -= 1

    def _open_gop(self, keyframe: Coded) -> bool:
        """Drops the rest of the GOP that ends, unless it is needed. Returns whether it did."""
        is_first = self._gop_began == -math.inf
        self._gop_began, self._gop_serial, self._pictures_owed = self._t, keyframe.serial, _HEAD_PICTURES
        if self.kept and self._t >= self._awake_until and self._partial_gops < _MOST_PARTIAL_GOPS:
            self.kept.clear()
            self._partial_gops += 1
            return True
        if not is_first:
            self._partial_gops = 0
        return False
