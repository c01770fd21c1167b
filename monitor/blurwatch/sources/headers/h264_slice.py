"""An H.264 slice header, from after its frame number up to its QP (ITU-T H.264, 7.3.3)."""

from blurwatch.sources.headers.bits import Bits
from blurwatch.sources.headers.h264_parameters import PictureSet, SequenceSet

IDR_SLICE = 5  # a kind of unit
IS_REFERENCE = 0x60  # in a unit's first byte
SLICE_TYPES = "PBIPI"  # switching slices count as the kind that they stand in for
_END_OF_LIST = 3
_MARKING_OPERANDS = (0, 1, 1, 2, 1, 0, 1)  # for each operation on the reference pictures
_LOWEST_QP, _HIGHEST_QP = -36, 51  # each bit of depth beyond 8 extends the scale by 6, below zero


def read_slice_qp(bits: Bits, first_byte: int, kind: str, picture: PictureSet, sequence: SequenceSet) -> int:
    fixed, is_idr = bits.fixed, first_byte & 31 == IDR_SLICE
    is_field = sequence.has_fields and fixed(1)
    if is_field:
        fixed(1)
    if is_idr:
        bits.unsigned()
    bottom = picture.has_bottom_order and not is_field
    if sequence.order_bits:
        fixed(sequence.order_bits)
        numbers = bottom + picture.has_redundancy
    else:
        numbers = sequence.has_order_deltas * (1 + bottom) + picture.has_redundancy
    if numbers:
        bits.skip_numbers(numbers)
    if kind != "I":
        _skip_prediction(bits, kind == "B", picture, sequence)
    if first_byte & IS_REFERENCE:
        if is_idr:
            fixed(2)
        elif fixed(1):
            while operation := bits.unsigned():
                bits.skip_numbers(_MARKING_OPERANDS[operation])
    if picture.is_arithmetic and kind != "I":
        bits.at_most(2)  # the table that CABAC starts from
    qp = picture.initial_qp + bits.signed()
    if not _LOWEST_QP <= qp <= _HIGHEST_QP:
        raise ValueError("the QP is out of range")
    return max(qp, 0)


def _skip_prediction(bits: Bits, is_b: bool, picture: PictureSet, sequence: SequenceSet) -> None:
    fixed = bits.fixed
    sizes = picture.list_sizes[: 1 + is_b]
    if fixed(1 + is_b) & 1:  # after a B-slice's kind of direct prediction
        sizes = tuple([1 + bits.at_most(31) for _ in sizes])
    for _ in sizes:
        if fixed(1):
            while bits.at_most(_END_OF_LIST) != _END_OF_LIST:
                bits.unsigned()
    if picture.weighted_b if is_b else picture.weighted_p:
        bits.skip_numbers(1 + sequence.has_chroma)  # the denominators of the weights
        for _ in range(sum(sizes)):
            if fixed(1):
                bits.skip_numbers(2)
            if sequence.has_chroma and fixed(1):
                bits.skip_numbers(4)
