"""H.264's parameter sets, as far as a slice header needs them (ITU-T H.264, 7.3.2.1.1 and 7.3.2.2)."""

from typing import NamedTuple

from blurwatch.sources.headers.bits import Bits

_PROFILES_WITH_CHROMA_FORMAT = {44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 244}
_MONOCHROME, _USUAL_CHROMA, _FULL_CHROMA = 0, 1, 3
_MACROBLOCK = 16


class SequenceSet(NamedTuple):
    width: int
    height: int
    frame_number_bits: int
    allows_gaps: bool
    separate_planes: bool
    has_chroma: bool
    has_fields: bool
    order_bits: int  # of the picture order in a slice header, if it is given outright
    has_order_deltas: bool


class PictureSet(NamedTuple):
    is_arithmetic: int  # CABAC
    has_bottom_order: int
    list_sizes: tuple[int, int]
    weighted_p: int
    weighted_b: bool
    initial_qp: int
    has_redundancy: int


def read_sequence_set(bits: Bits) -> tuple[int, SequenceSet]:
    """Returns the set's identifier, and the set."""
    profile = bits.fixed(24) >> 16
    identifier = bits.unsigned() % 32
    chroma, separate_planes = _USUAL_CHROMA, False
    if profile in _PROFILES_WITH_CHROMA_FORMAT:
        chroma, separate_planes = _read_chroma_format(bits)
    frame_number_bits = bits.unsigned() + 4
    order = _read_picture_order(bits)
    bits.unsigned()  # the number of reference frames
    allows_gaps = bool(bits.fixed(1))
    width, height = _MACROBLOCK * (bits.unsigned() + 1), _MACROBLOCK * (bits.unsigned() + 1)
    has_fields = not bits.fixed(1)
    has_chroma = chroma != _MONOCHROME and not separate_planes
    size = width, height * (1 + has_fields)
    return identifier, SequenceSet(
        *size, frame_number_bits, allows_gaps, separate_planes, has_chroma, has_fields, *order
    )


def read_picture_set(bits: Bits) -> PictureSet:
    """Reads on from after the two identifiers. Refuses slice groups, which FFmpeg does not decode."""
    is_arithmetic, has_bottom_order = bits.fixed(1), bits.fixed(1)
    bits.at_most(0)  # further slice groups
    list_sizes = 1 + bits.at_most(31), 1 + bits.at_most(31)
    weighted_p, weighted_b = bits.fixed(1), bits.fixed(2) == 1
    initial_qp = 26 + bits.signed()
    bits.skip_numbers(2)  # the QPs of switching slices and of chroma
    has_redundancy = bits.fixed(3) & 1
    return PictureSet(
        is_arithmetic, has_bottom_order, list_sizes, weighted_p, weighted_b, initial_qp, has_redundancy
    )


def _read_chroma_format(bits: Bits) -> tuple[int, bool]:
    """The chroma format, and whether the colour planes are coded apart."""
    chroma = bits.unsigned()
    separate_planes = chroma == _FULL_CHROMA and bool(bits.fixed(1))
    bits.skip_numbers(2)  # the depths of luma and chroma
    bits.fixed(1)  # lossless
    for matrix in range((12 if chroma == _FULL_CHROMA else 8) * bits.fixed(1)):
        scale = 8
        for _ in range((16 if matrix < 6 else 64) * bits.fixed(1)):
            scale = (scale + bits.signed()) % 256
            if not scale:
                break
    return chroma, separate_planes


def _read_picture_order(bits: Bits) -> tuple[int, bool]:
    kind = bits.unsigned()
    if kind == 0:
        return bits.unsigned() + 4, False
    if kind != 1:
        return 0, False
    has_deltas = not bits.fixed(1)
    bits.skip_numbers(2)
    bits.skip_numbers(bits.unsigned())
    return 0, has_deltas
