"""Reads H.264 headers: for a picture's type and QP, and to detect lost pictures and oversized ones.

FFmpeg's decoder patches over a wholly lost picture without a flag, and builds its tables for an oversized
picture before refusing it.
"""

from collections.abc import Iterator
from contextlib import suppress

from blurwatch.sources.headers.bits import Bits
from blurwatch.sources.headers.contract import UNPARSABLE
from blurwatch.sources.headers.h264_parameters import (
    PictureSet,
    SequenceSet,
    read_picture_set,
    read_sequence_set,
)
from blurwatch.sources.headers.h264_slice import IDR_SLICE, IS_REFERENCE, SLICE_TYPES, read_slice_qp
from blurwatch.sources.headers.nal import unescaped, units
from blurwatch.sources.limits import check_size

_SLICE, _SEQUENCE, _PICTURE, _END_OF_SEQUENCE = 1, 7, 8, 10
_SLICE_HEADER_BYTES, _PICTURE_BYTES, _SEQUENCE_BYTES = 96, 32, 1024
_MOST_PADDING = 32  # rows or columns that cropping usually takes off


class Headers:
    """Follows a stream's packets in decoding order. The QP is read only on request, as it costs most."""

    def __init__(self, extradata: bytes | None, *, reads_qp: bool = False) -> None:
        # Of the first slice in the latest packet:
        self.kind: str | None = None  # "I", "P" or "B"
        self.qp: int | None = None
        self.is_idr = False
        self._reads_qp = reads_qp
        self._sequences: dict[int, SequenceSet] = {}
        self._pictures: dict[int, PictureSet] = {}
        self._sequence_of_picture: dict[int, int] = {}
        self._reference: int | None = None  # the frame number of the last reference picture
        self._may_restart = False
        self._length_bytes = 0  # before each unit; none where start codes part them
        self.configure(extradata or b"")

    def configure(self, extradata: bytes) -> None:
        """Takes the parameter sets that the container keeps apart from the packets."""
        config = memoryview(extradata)
        if len(config) > 6 and config[0] == 1:
            self._length_bytes = (config[4] & 3) + 1
            self._read(_configured_units(config))
        else:
            self._length_bytes = 0
            self._read(units(config, 0))

    def follows_loss(self, packet: memoryview) -> bool:
        """Whether a reference picture is missing before this packet. Refuses an oversized picture."""
        return self._read(units(packet, self._length_bytes))

    def end_of_sequence(self) -> bytes:
        """A packet without a picture, framed as this stream's are."""
        prefix = (1).to_bytes(self._length_bytes) if self._length_bytes else b"\0\0\0\1"
        return prefix + bytes([_END_OF_SEQUENCE])

    def expect_gap(self) -> None:
        """Forgets the last reference picture, as packets are being left out on purpose."""
        self._reference = None

    def _read(self, found: Iterator[memoryview]) -> bool:
        self.kind = self.qp = None
        try:
            for unit in found:
                kind = unit[0] & 31
                if kind in (_SLICE, IDR_SLICE):
                    self.is_idr = kind == IDR_SLICE
                    return self._read_slice(unit)
                if kind == _SEQUENCE:
                    self._read_sequence(unescaped(unit[1:_SEQUENCE_BYTES]))
                elif kind == _PICTURE:
                    self._read_picture(unescaped(unit[1:_PICTURE_BYTES]))
        except UNPARSABLE:  # broken headers are the decoder's to report
            pass
        return False

    def _read_slice(self, unit: memoryview) -> bool:
        bits = unescaped(unit[1:_SLICE_HEADER_BYTES])
        bits.unsigned()  # the first macroblock
        self.kind = kind = SLICE_TYPES[bits.unsigned() % 5]
        intra, picture = kind == "I", bits.unsigned()
        sequence = self._sequences[self._sequence_of_picture[picture]]
        if sequence.separate_planes:
            bits.fixed(2)
        number = bits.fixed(sequence.frame_number_bits)
        lost = (
            self._reference is not None
            and (number - self._reference) % (1 << sequence.frame_number_bits) > 1
            and not (sequence.allows_gaps or intra or (self._may_restart and number == 1))
        )
        # Other pictures take the next number, or with some encoders repeat the last; neither moves it on.
        if unit[0] & IS_REFERENCE:
            self._reference = number
            self._may_restart = intra  # an intra picture can reset the numbering without being an IDR
        elif lost:
            self._reference = number - 1
        if self._reads_qp:
            try:
                self.qp = read_slice_qp(bits, unit[0], kind, self._pictures[picture], sequence)
            except UNPARSABLE:
                self.qp = None
        return lost

    def _read_sequence(self, bits: Bits) -> None:
        identifier, sequence = read_sequence_set(bits)
        is_noise = max(sequence.frame_number_bits, sequence.order_bits) > 16
        if not is_noise and max(sequence.width, sequence.height) <= 1 << 16:
            check_size(sequence.width, sequence.height, padding=_MOST_PADDING)
            self._sequences[identifier] = sequence

    def _read_picture(self, bits: Bits) -> None:
        identifier = bits.unsigned() % 256
        self._sequence_of_picture[identifier] = bits.unsigned()
        self._pictures.pop(identifier, None)
        with suppress(*UNPARSABLE):
            self._pictures[identifier] = read_picture_set(bits)


def _configured_units(config: memoryview) -> Iterator[memoryview]:
    """The sequence sets, then the picture sets, of an avcC record."""
    position = 5
    for count_mask in (31, 255):
        count, position = config[position] & count_mask, position + 1
        for _ in range(count):
            start = position + 2
            position = start + int.from_bytes(config[position:start])
            yield config[start:position]
