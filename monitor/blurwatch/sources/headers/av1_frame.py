"""The header of a newly coded AV1 frame, up to its quantiser index (AV1 specification, 5.9.2)."""

from typing import NamedTuple

from blurwatch.sources.headers.av1_layout import read_size, skip_tiles
from blurwatch.sources.headers.av1_references import (
    REFERENCES,
    SLOTS,
    Av1Frame,
    Slots,
    distance,
    implied_references,
)
from blurwatch.sources.headers.av1_sequence import PER_FRAME, SequenceHeader, Timing
from blurwatch.sources.headers.bits import Bits

ALL_SLOTS = (1 << SLOTS) - 1
_KEY, _INTER, _INTRA_ONLY, _SWITCH = range(4)


class FrameHeader(NamedTuple):
    frame: Av1Frame
    shown: bool  # at once
    replaces: int  # a bit for each slot


def read_frame_header(bits: Bits, sequence: SequenceHeader, slots: Slots, layer: int) -> FrameHeader:
    """Reads a header whose `show_existing_frame` is not set. `layer` is the unit's extension byte, or 0."""
    fixed, order_bits, timing = bits.fixed, sequence.order_bits, sequence.timing
    kind, shown = (_KEY, 1) if sequence.still else divmod(fixed(4), 2)
    if shown and timing:
        fixed(timing.presentation_bits)
    if not shown:
        fixed(1)  # whether it may be shown later
    is_intra, resets = kind in (_KEY, _INTRA_ONLY), kind == _SWITCH or (kind == _KEY and shown)
    resilient = resets or fixed(1)
    fixed_statistics = fixed(1)
    screen_tools = fixed(1) if sequence.screen_tools == PER_FRAME else sequence.screen_tools
    integer_motion = screen_tools and (
        fixed(1) if sequence.integer_motion == PER_FRAME else sequence.integer_motion
    )
    if sequence.id_bits:
        fixed(sequence.id_bits)
    has_own_size = kind == _SWITCH or (not sequence.still and fixed(1))
    order = fixed(order_bits)
    if not (is_intra or resilient):
        fixed(3)  # the reference whose statistics it starts from
    if timing and fixed(1):
        _skip_removal_times(bits, timing, layer)
    replaces = ALL_SLOTS if resets else fixed(SLOTS)
    if resilient and not (is_intra and replaces == ALL_SLOTS):
        fixed(SLOTS * order_bits)  # what the slots should hold
    looks_ahead: bool | None = False
    if is_intra:
        size, coded_width = read_size(bits, sequence, has_own_size)
        if screen_tools and coded_width == size[0]:
            fixed(1)  # copying within the frame
    else:
        references = _read_references(bits, sequence, slots, order)
        looks_ahead = _looks_ahead(references, order, order_bits)
        copied = _read_copied_size(bits, references) if has_own_size and not resilient else None
        size, coded_width = read_size(bits, sequence, has_own_size, copied)
        if not fixed(1 if integer_motion else 2) & 1:  # the precision of motion, and a filter for each block
            fixed(2)  # or this one for all
        fixed(2 if sequence.reference_motion and not resilient else 1)  # tools of motion
    if not (sequence.still or fixed_statistics):
        fixed(1)  # whether the statistics are kept
    skip_tiles(bits, coded_width, size[1], sequence.superblock)
    frame = Av1Frame(fixed(8), order, size, kind == _KEY, looks_ahead)
    return FrameHeader(frame, bool(shown), replaces)


def _skip_removal_times(bits: Bits, timing: Timing, layer: int) -> None:
    wanted = 1 << (layer >> 5) | 256 << (layer >> 3 & 3)  # its temporal and its spatial layer
    for layers in timing.operating_points:
        if not layers or layers & wanted == wanted:
            bits.fixed(timing.removal_bits)


def _read_references(bits: Bits, sequence: SequenceHeader, slots: Slots, order: int) -> Slots:
    if sequence.order_bits and bits.fixed(1):
        last, golden = bits.fixed(3), bits.fixed(3)
        bits.fixed(REFERENCES * sequence.id_delta_bits)
        distances = [distance(frame.order, order, sequence.order_bits) for frame in slots if frame]
        if len(distances) < SLOTS:
            return [None] * REFERENCES
        return [slots[slot] for slot in implied_references(last, golden, distances)]
    step = 3 + sequence.id_delta_bits
    entries = bits.fixed(REFERENCES * step)
    return [slots[entries >> shift & 7] for shift in range(REFERENCES * step - 3, -1, -step)]


def _looks_ahead(references: Slots, order: int, order_bits: int) -> bool | None:
    """Whether any reference is shown later than this frame. None if that cannot be told."""
    if not order_bits:
        return None
    period = 1 << order_bits
    for frame in references:
        if frame and 0 < (frame.order - order) % period < period >> 1:
            return True
    return False if all(references) else None


def _read_copied_size(bits: Bits, references: Slots) -> tuple[int, int] | None:
    for frame in references:
        if bits.fixed(1):
            if frame is None:
                raise LookupError("its size is that of a frame that was not seen")
            return frame.size
    return None
