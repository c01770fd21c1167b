"""HEVC's parameter sets, as far as a slice header depends on them (ITU-T H.265, 7.3.2.2 and 7.3.2.3)."""

from typing import NamedTuple

from blurwatch.sources.headers.bits import Bits
from blurwatch.sources.headers.hevc_references import ReferenceSet, read_reference_set

_PROFILE_BITS, _LEVEL_BITS = 88, 8
_SCREEN_CONTENT_PROFILES = 9, 11  # their slice headers differ, and FFmpeg cannot decode their tools


class SequenceSet(NamedTuple):
    address_bits: int  # of a slice's first block
    order_bits: int
    depth: int
    has_chroma: bool
    separate_planes: bool
    sample_offsets: bool
    short_term: list[ReferenceSet]
    long_term: list[int] | None  # whether each candidate is used; None if slices name no such pictures
    temporal_motion: bool


class PictureSet(NamedTuple):
    sequence_id: int
    dependent_slices: bool
    has_output_flag: bool
    extra_bits: int
    has_cabac_flag: bool
    list_sizes: tuple[int, int]  # of reference pictures, unless a slice says otherwise
    initial_qp: int
    weighted_p: bool
    weighted_b: bool
    modifies_lists: bool


def read_sequence_set(bits: Bits, known: dict[int, SequenceSet]) -> None:
    """Puts the set into `known`. A broken one still takes out the set that it was to replace."""
    bits.fixed(4)  # the video parameter set
    sub_layers = bits.fixed(3)  # beyond the first
    bits.fixed(1)
    profile = _read_profile(bits, sub_layers)
    identifier = bits.at_most(15)
    known.pop(identifier, None)
    if profile in _SCREEN_CONTENT_PROFILES:
        return
    chroma_format = bits.at_most(3)
    separate_planes = chroma_format == 3 and bool(bits.fixed(1))
    width, height = bits.at_most(1 << 16), bits.at_most(1 << 16)
    bits.skip_numbers(4 * bits.fixed(1))  # cropping
    depth = 8 + bits.at_most(8)
    bits.unsigned()  # the depth of chroma
    order_bits = 4 + bits.at_most(12)
    bits.skip_numbers(3 * (1 + sub_layers * bits.fixed(1)))  # buffering
    block = 8 << (bits.at_most(3) + bits.at_most(3))
    bits.skip_numbers(4)  # the sizes of transforms
    if bits.fixed(1) and bits.fixed(1):
        _skip_scaling_lists(bits)
    bits.fixed(1)  # asymmetric partitions
    sample_offsets = bool(bits.fixed(1))
    if bits.fixed(1):  # PCM
        bits.fixed(8)
        bits.skip_numbers(2)
        bits.fixed(1)
    short_term: list[ReferenceSet] = []
    for _ in range(bits.at_most(64)):
        short_term.append(read_reference_set(bits, short_term, in_slice=False))
    long_term = [bits.fixed(order_bits + 1) & 1 for _ in range(bits.at_most(32))] if bits.fixed(1) else None
    blocks = -(-width // block) * -(-height // block)
    known[identifier] = SequenceSet(
        address_bits=(blocks - 1).bit_length(),
        order_bits=order_bits,
        depth=depth,
        has_chroma=chroma_format > 0 and not separate_planes,
        separate_planes=separate_planes,
        sample_offsets=sample_offsets,
        short_term=short_term,
        long_term=long_term,
        temporal_motion=bool(bits.fixed(1)),
    )


def read_picture_set(bits: Bits, known: dict[int, PictureSet]) -> None:
    """Puts the set into `known`. A broken one still takes out the set that it was to replace."""
    identifier = bits.at_most(63)
    known.pop(identifier, None)
    sequence_id = bits.at_most(15)
    dependent_slices, has_output_flag, extra_bits = bits.fixed(1), bits.fixed(1), bits.fixed(3)
    bits.fixed(1)  # sign hiding
    has_cabac_flag = bits.fixed(1)
    list_sizes = 1 + bits.at_most(14), 1 + bits.at_most(14)
    initial_qp = 26 + bits.signed()
    bits.fixed(2)  # constrained intra prediction, transform skip
    bits.skip_numbers(bits.fixed(1) + 2)  # the size of QP groups, the QP offsets of chroma
    bits.fixed(1)  # more such offsets in slices
    weighted_p, weighted_b = bits.fixed(1), bits.fixed(1)
    bits.fixed(1)  # lossless blocks
    tiles = bits.fixed(1)
    bits.fixed(1)  # wavefronts
    if tiles:
        borders = bits.unsigned() + bits.unsigned()
        if not bits.fixed(1):  # unevenly spaced
            bits.skip_numbers(borders)
        bits.fixed(1)  # filtering across tiles
    bits.fixed(1)  # and across slices
    if bits.fixed(1) and not bits.fixed(2) & 1:  # deblocking is controlled, and on
        bits.skip_numbers(2)
    if bits.fixed(1):
        _skip_scaling_lists(bits)
    known[identifier] = PictureSet(
        sequence_id=sequence_id,
        dependent_slices=bool(dependent_slices),
        has_output_flag=bool(has_output_flag),
        extra_bits=extra_bits,
        has_cabac_flag=bool(has_cabac_flag),
        list_sizes=list_sizes,
        initial_qp=initial_qp,
        weighted_p=bool(weighted_p),
        weighted_b=bool(weighted_b),
        modifies_lists=bool(bits.fixed(1)),
    )


def _read_profile(bits: Bits, sub_layers: int) -> int:
    profile = bits.fixed(8) & 31
    bits.fixed(_PROFILE_BITS - 8 + _LEVEL_BITS)
    if sub_layers:
        size = sum(_PROFILE_BITS * bits.fixed(1) + _LEVEL_BITS * bits.fixed(1) for _ in range(sub_layers))
        bits.fixed(2 * (8 - sub_layers) + size)
    return profile


def _skip_scaling_lists(bits: Bits) -> None:
    # The two largest sizes of block have a DC value before their 64 others.
    for matrices, values in (6, 16), (6, 64), (6, 65), (2, 65):
        for _ in range(matrices):
            bits.skip_numbers(values if bits.fixed(1) else 1)  # or else it names a matrix to copy
