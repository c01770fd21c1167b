"""Reads H.264 headers to detect lost pictures and oversized ones, which FFmpeg's decoder does not report.

It patches over a wholly lost picture without a flag, and builds its tables for an oversized picture before
refusing it. The syntax is that of ITU-T H.264, 7.3.2.1.1 (sequence), 7.3.2.2 and 7.3.3 (slice).
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from blurwatch.sources.headers.bits import Bits
from blurwatch.sources.headers.nal import unescaped, units
from blurwatch.sources.limits import check_size

_SLICE, _IDR_SLICE, _SEQUENCE, _PICTURE = 1, 5, 7, 8
_END_OF_SEQUENCE = 10
_INTRA_SLICE = 2
_IS_REFERENCE = 0x60
_PROFILES_WITH_CHROMA_FORMAT = {44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 244}
_SLICE_HEADER_BYTES, _SEQUENCE_BYTES = 16, 1024
_MOST_PADDING = 32  # rows or columns that cropping usually takes off


class _Sequence(NamedTuple):
    frame_number_bits: int
    allows_gaps: bool
    separate_planes: bool


class Headers:
    """Follows a stream's packets in decoding order."""

    def __init__(self, extradata: bytes | None) -> None:
        self._sequences: dict[int, _Sequence] = {}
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
        with suppress(ValueError, LookupError):  # broken headers are the decoder's to report
            for unit in found:
                kind = unit[0] & 31
                if kind in (_SLICE, _IDR_SLICE):
                    return self._read_slice(unit)
                if kind == _SEQUENCE:
                    self._read_sequence(unescaped(unit[1:_SEQUENCE_BYTES]))
                elif kind == _PICTURE:
                    bits = unescaped(unit[1:_SLICE_HEADER_BYTES])
                    identifier = bits.unsigned() % 256
                    self._sequence_of_picture[identifier] = bits.unsigned()
        return False

    def _read_slice(self, unit: memoryview) -> bool:
        bits = unescaped(unit[1:_SLICE_HEADER_BYTES])
        bits.unsigned()  # the first macroblock
        intra = bits.unsigned() % 5 == _INTRA_SLICE
        sequence = self._sequences[self._sequence_of_picture[bits.unsigned()]]
        if sequence.separate_planes:
            bits.fixed(2)
        number = bits.fixed(sequence.frame_number_bits)
        lost = (
            self._reference is not None
            and (number - self._reference) % (1 << sequence.frame_number_bits) > 1
            and not (sequence.allows_gaps or intra or (self._may_restart and number == 1))
        )
        # Other pictures take the next number, or with some encoders repeat the last; neither moves it on.
        if unit[0] & _IS_REFERENCE:
            self._reference = number
            self._may_restart = intra  # an intra picture can reset the numbering without being an IDR
        elif lost:
            self._reference = number - 1
        return lost

    def _read_sequence(self, bits: Bits) -> None:
        profile = bits.fixed(24) >> 16
        identifier = bits.unsigned() % 32
        separate_planes = profile in _PROFILES_WITH_CHROMA_FORMAT and _read_chroma_format(bits)
        frame_number_bits = bits.unsigned() + 4
        _skip_picture_order(bits)
        bits.unsigned()  # the number of reference frames
        allows_gaps = bool(bits.fixed(1))
        width, height = 16 * (bits.unsigned() + 1), 16 * (bits.unsigned() + 1)
        height *= 2 - bits.fixed(1)  # counted in fields
        if frame_number_bits <= 16 and max(width, height) <= 1 << 16:  # larger values are noise
            check_size(width, height, padding=_MOST_PADDING)
            self._sequences[identifier] = _Sequence(frame_number_bits, allows_gaps, separate_planes)


def _read_chroma_format(bits: Bits) -> bool:
    """Whether the colour planes are coded apart."""
    full_chroma = bits.unsigned() == 3
    separate_planes = full_chroma and bool(bits.fixed(1))
    bits.unsigned()  # the depth of luma
    bits.unsigned()  # and of chroma
    bits.fixed(1)  # lossless
    for matrix in range((12 if full_chroma else 8) * bits.fixed(1)):
        scale = 8
        for _ in range((16 if matrix < 6 else 64) * bits.fixed(1)):
            scale = (scale + bits.signed()) % 256
            if not scale:
                break
    return separate_planes


def _skip_picture_order(bits: Bits) -> None:
    kind = bits.unsigned()
    if kind == 0:
        bits.unsigned()
    elif kind == 1:
        bits.fixed(1)
        bits.signed()
        bits.signed()
        for _ in range(bits.unsigned()):
            bits.signed()


def _configured_units(config: memoryview) -> Iterator[memoryview]:
    """The sequence sets, then the picture sets, of an avcC record."""
    position = 5
    for count_mask in (31, 255):
        count, position = config[position] & count_mask, position + 1
        for _ in range(count):
            start = position + 2
            position = start + int.from_bytes(config[position:start])
            yield config[start:position]
