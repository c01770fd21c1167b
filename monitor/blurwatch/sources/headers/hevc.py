"""The QP of HEVC pictures: the mean over their slices."""

from collections.abc import Iterator
from contextlib import suppress

from blurwatch.sources.headers.contract import UNPARSABLE, Facts
from blurwatch.sources.headers.hevc_parameters import (
    PictureSet,
    SequenceSet,
    read_picture_set,
    read_sequence_set,
)
from blurwatch.sources.headers.hevc_slice import read_slice
from blurwatch.sources.headers.nal import unescaped, units

_SLICES = frozenset((*range(10), *range(16, 22)))
_LEADING_SLICES = range(6, 10)
_SEQUENCE, _PICTURE = 33, 34
_USUAL_HEADER_BYTES, _MOST_HEADER_BYTES = 32, 4096
_RECORD_BYTES = 23  # of an hvcC record, before its parameter sets


class HevcReader:
    """Reads the base layer, which is the one that FFmpeg decodes."""

    def __init__(self) -> None:
        self._sequences: dict[int, SequenceSet] = {}
        self._pictures: dict[int, PictureSet] = {}
        self._length_bytes = 0

    def configure(self, extradata: bytes) -> None:
        config = memoryview(extradata)
        # Early muxers gave the record the version 0, so it is known by not being Annex B.
        is_record = len(config) >= _RECORD_BYTES and not extradata.startswith((b"\0\0\0", b"\0\0\1"))
        self._length_bytes = (config[21] & 3) + 1 if is_record else 0
        with suppress(*UNPARSABLE):
            self._read(_configured_units(config) if is_record else units(config, 0))

    def read(self, packet: memoryview) -> Facts:
        return Facts(len(packet), *self._read(units(packet, self._length_bytes)))

    def is_leading(self, packet: memoryview) -> bool:
        """Whether the packet's picture is shown before the keyframe that it follows."""
        kinds = (unit[0] >> 1 for unit in units(packet, self._length_bytes) if unit)
        return next((kind for kind in kinds if kind in _SLICES), None) in _LEADING_SLICES

    def expect_gap(self) -> None:
        """Does nothing, as a slice header depends on no other picture."""

    def _read(self, found: Iterator[memoryview]) -> tuple[float | None, bool | None]:
        total = slices = 0
        looks_ahead = broken = False
        for unit in found:
            if len(unit) < 3 or unit[0] & 0x81 or unit[1] >> 3:  # empty, marked as bad, or of another layer
                continue
            kind = unit[0] >> 1
            if kind in _SLICES:
                try:
                    header = self._read_slice(unit, kind)
                except UNPARSABLE:
                    broken = True  # but parameter sets may follow
                    continue
                if header:
                    total, slices, looks_ahead = total + header[0], slices + 1, header[1]
            elif kind == _SEQUENCE:
                with suppress(*UNPARSABLE):
                    read_sequence_set(unescaped(unit[2:_MOST_HEADER_BYTES]), self._sequences)
            elif kind == _PICTURE:
                with suppress(*UNPARSABLE):
                    read_picture_set(unescaped(unit[2:_MOST_HEADER_BYTES]), self._pictures)
        return (None, None) if broken or not slices else (total / slices, looks_ahead)

    def _read_slice(self, unit: memoryview, kind: int) -> tuple[int, bool] | None:
        try:
            return read_slice(unescaped(unit[2:_USUAL_HEADER_BYTES]), kind, self._pictures, self._sequences)
        except ValueError:  # retry with more bytes; few are tried first, as that is faster
            return read_slice(unescaped(unit[2:_MOST_HEADER_BYTES]), kind, self._pictures, self._sequences)


def _configured_units(config: memoryview) -> Iterator[memoryview]:
    """The parameter sets of an hvcC record."""
    position = _RECORD_BYTES
    for _ in range(config[position - 1]):
        count, position = config[position + 1] << 8 | config[position + 2], position + 3
        for _ in range(count):
            start = position + 2
            position = start + (config[position] << 8 | config[position + 1])
            yield config[start:position]
