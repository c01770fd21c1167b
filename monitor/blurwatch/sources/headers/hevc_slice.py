"""An HEVC slice header, up to its QP (ITU-T H.265, 7.3.6)."""

from blurwatch.sources.headers.bits import Bits
from blurwatch.sources.headers.hevc_parameters import PictureSet, SequenceSet
from blurwatch.sources.headers.hevc_references import MOST_REFERENCES, read_reference_set

_FIRST_RANDOM_ACCESS, _IDR = 16, (19, 20)  # kinds of unit
_B, _I = 0, 2  # kinds of slice
_HIGHEST_QP, _QP_PER_BIT = 51, 6


def read_slice(
    bits: Bits, unit_kind: int, pictures: dict[int, PictureSet], sequences: dict[int, SequenceSet]
) -> tuple[int, bool] | None:
    """The slice's QP and whether it refers to a later picture; None if this only continues a slice."""
    fixed = bits.fixed
    is_first = fixed(1)
    if unit_kind >= _FIRST_RANDOM_ACCESS:
        fixed(1)  # whether earlier pictures are still shown
    picture = pictures[bits.unsigned()]
    sequence = sequences[picture.sequence_id]
    if not is_first:
        if picture.dependent_slices and fixed(1):
            return None
        fixed(sequence.address_bits)
    if picture.extra_bits:
        fixed(picture.extra_bits)
    kind = bits.at_most(_I)
    unwanted = picture.has_output_flag + 2 * sequence.separate_planes
    references, looks_ahead, temporal_motion = 0, False, 0
    if unit_kind in _IDR:
        fixed(unwanted)
    else:
        fixed(unwanted + sequence.order_bits)
        used = _read_short_term(bits, sequence)
        references, looks_ahead = len(used), bool(used) and max(used) > 0
        if sequence.long_term is not None:
            references += _count_long_term(bits, sequence.long_term, sequence.order_bits)
        temporal_motion = sequence.temporal_motion and fixed(1)
    if sequence.sample_offsets:
        fixed(1 + sequence.has_chroma)
    if kind != _I:
        _skip_prediction(bits, kind == _B, references, temporal_motion, picture, sequence)
    qp = picture.initial_qp + bits.signed()
    # Each further bit of depth extends the scale below zero, and leaves the rest of it as it is.
    if not -_QP_PER_BIT * (sequence.depth - 8) <= qp <= _HIGHEST_QP:
        raise ValueError("the QP is out of range")
    return max(qp, 0), looks_ahead


def _read_short_term(bits: Bits, sequence: SequenceSet) -> list[int]:
    sets = sequence.short_term
    if bits.fixed(1):
        return sets[bits.fixed((len(sets) - 1).bit_length())].used
    return read_reference_set(bits, sets, in_slice=True).used


def _count_long_term(bits: Bits, candidates: list[int], order_bits: int) -> int:
    """How many long-term pictures the slice may be predicted from."""
    chosen = bits.at_most(len(candidates)) if candidates else 0
    used = 0
    for index in range(chosen + bits.at_most(MOST_REFERENCES)):
        if index < chosen:
            used += candidates[bits.fixed((len(candidates) - 1).bit_length())]
        else:
            used += bits.fixed(order_bits + 1) & 1
        bits.skip_numbers(bits.fixed(1))  # the high bits of its order
    return used


def _skip_prediction(
    bits: Bits, is_b: bool, references: int, temporal_motion: int, picture: PictureSet, sequence: SequenceSet
) -> None:
    fixed = bits.fixed
    if not fixed(1):
        sizes = picture.list_sizes[: 1 + is_b]
    elif is_b:
        sizes = 1 + bits.at_most(14), 1 + bits.at_most(14)
    else:
        sizes = (1 + bits.at_most(14),)
    if picture.modifies_lists and references > 1:
        for size in sizes:
            fixed(fixed(1) * size * (references - 1).bit_length())
    if flags := is_b + picture.has_cabac_flag:
        fixed(flags)
    if temporal_motion and sizes[is_b and not fixed(1)] > 1:
        bits.unsigned()  # the picture that motion is taken from
    if picture.weighted_b if is_b else picture.weighted_p:
        bits.skip_numbers(1 + sequence.has_chroma)  # the denominators of the weights
        for size in sizes:
            luma, chroma = fixed(size), fixed(size * sequence.has_chroma)  # a flag for each picture
            bits.skip_numbers(2 * luma.bit_count() + 4 * chroma.bit_count())
    bits.at_most(4)  # merge candidates
