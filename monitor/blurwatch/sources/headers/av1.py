"""The quantiser index and the size of AV1 frames, each given when the frame is shown.

A packet may code several frames and shows one, which may have been coded many packets before.
"""

from collections.abc import Iterator

from blurwatch.sources.headers.av1_frame import ALL_SLOTS, read_frame_header
from blurwatch.sources.headers.av1_references import SLOTS, Av1Frame, Slots
from blurwatch.sources.headers.av1_sequence import SequenceHeader, read_sequence_header
from blurwatch.sources.headers.bits import Bits
from blurwatch.sources.headers.contract import UNPARSABLE, Facts

_SEQUENCE, _FRAME_HEADER, _TILES, _FRAME = 1, 3, 4, 6  # kinds of unit
_HAS_EXTENSION, _HAS_SIZE = 4, 2
_USUAL_HEADER_BYTES, _MOST_HEADER_BYTES = 24, 512
_RECORD_MARK, _RECORD_BYTES = 0x80, 4  # of an av1C record, before its units


class Av1Reader:
    """Keeps the slots as the decoder does. Of several spatial layers, the last is the picture."""

    def __init__(self) -> None:
        self._sequence: SequenceHeader | None = None
        self._slots: Slots = [None] * SLOTS
        self._never_shown = 0  # the bytes of frames that were dropped while waiting

    def configure(self, extradata: bytes) -> None:
        is_record = bool(extradata) and extradata[0] & _RECORD_MARK
        self.read(memoryview(extradata)[_RECORD_BYTES if is_record else 0 :])

    def read(self, packet: memoryview) -> Facts:
        try:
            return self._read(packet)
        except UNPARSABLE:
            self.expect_gap()  # it may have replaced any slot
            return Facts(len(packet))

    def expect_gap(self) -> None:
        self._slots, self._never_shown = [None] * SLOTS, 0

    def _read(self, packet: memoryview) -> Facts:
        size = len(packet)
        shown: Av1Frame | None = None
        waiting: Av1Frame | None = None
        for kind, layer, payload in _units(packet):
            if kind == _SEQUENCE:
                self._sequence = None
                self._sequence = read_sequence_header(Bits(payload[:_MOST_HEADER_BYTES]))
            elif kind in (_FRAME, _FRAME_HEADER):
                shown_now, waiting = self._read_frame(payload, layer)
                if shown_now:
                    shown, size, shown_now.unclaimed = shown_now, size + shown_now.unclaimed, 0
            if waiting and kind in (_FRAME, _FRAME_HEADER, _TILES):
                waiting.unclaimed += len(payload)
                size -= len(payload)
        if shown is None:
            return Facts(size)
        if not shown.is_key:  # a keyframe's size is left alone, as it is read as a sign of quality
            size, self._never_shown = size + self._never_shown, 0
        return Facts(size, float(shown.qp), shown.looks_ahead)

    def _read_frame(self, payload: memoryview, layer: int) -> tuple[Av1Frame | None, Av1Frame | None]:
        """The frame that this header shows, or else the one that it keeps to be shown later."""
        sequence = self._sequence
        if sequence is None:
            raise LookupError("no sequence header has come")
        if not sequence.still and payload[0] >> 7:  # show_existing_frame
            frame = self._slots[payload[0] >> 4 & 7]
            if frame and frame.is_key:
                self._store(frame, ALL_SLOTS)
            return frame, None
        try:
            header = read_frame_header(Bits(payload[:_USUAL_HEADER_BYTES]), sequence, self._slots, layer)
        except ValueError:  # retry with more bytes; few are tried first, as that is faster
            header = read_frame_header(Bits(payload[:_MOST_HEADER_BYTES]), sequence, self._slots, layer)
        if header.shown and not header.frame.is_key:
            self._claim_overlaid_frame(header.frame)
        self._store(header.frame, header.replaces)
        if header.shown:
            return header.frame, None
        return None, header.frame if header.replaces else None

    def _claim_overlaid_frame(self, frame: Av1Frame) -> None:
        """Adds a hidden frame's bytes to its overlay: the frame that shows it with a few corrections."""
        for hidden in self._slots:
            if hidden and hidden.unclaimed and hidden.order == frame.order:
                frame.unclaimed, hidden.unclaimed = frame.unclaimed + hidden.unclaimed, 0

    def _store(self, frame: Av1Frame, replaces: int) -> None:
        slots = self._slots
        while replaces:
            slot = replaces.bit_length() - 1
            replaces ^= 1 << slot
            old, slots[slot] = slots[slot], frame
            if old and old.unclaimed and old not in slots:
                self._never_shown += old.unclaimed


def _units(packet: memoryview) -> Iterator[tuple[int, int, memoryview]]:
    """The kind, the extension byte and the payload of each unit (OBU)."""
    position, end = 0, len(packet)
    while position < end:
        header, layer = packet[position], 0
        position += 1
        if header & _HAS_EXTENSION:
            layer = packet[position]
            position += 1
        size = end - position
        if header & _HAS_SIZE:
            size = 0
            for shift in range(0, 56, 7):
                byte = packet[position]
                size, position = size | (byte & 127) << shift, position + 1
                if byte < 128:
                    break
        yield header >> 3 & 15, layer, packet[position : position + size]
        position += size
