"""AV1's sequence header, as far as a frame header depends on it (AV1 specification, 5.5)."""

from typing import NamedTuple

from blurwatch.sources.headers.bits import Bits

PER_FRAME = 2  # of a tool that is otherwise off (0) or on (1) for the whole sequence


class Timing(NamedTuple):
    """The fields that a decoder model adds to frame headers."""

    presentation_bits: int
    removal_bits: int
    operating_points: list[int]  # the layers of each point that has a removal time; 0 is all


class SequenceHeader(NamedTuple):
    still: bool  # the reduced headers of a single picture
    timing: Timing | None
    size_bits: tuple[int, int]
    size: tuple[int, int]
    id_bits: int
    id_delta_bits: int
    superblock: int
    order_bits: int
    reference_motion: bool
    screen_tools: int
    integer_motion: int
    superres: bool


def read_sequence_header(bits: Bits) -> SequenceHeader:
    """Reads it up to the colour configuration."""
    fixed = bits.fixed
    if fixed(3) > 2:
        raise ValueError("no such profile")
    still, timing = bool(fixed(2) & 1), None
    if still:
        fixed(5)  # the level
    else:
        timing = _read_operating_points(bits)
    size_bits = fixed(4) + 1, fixed(4) + 1
    size = fixed(size_bits[0]) + 1, fixed(size_bits[1]) + 1
    id_bits = id_delta_bits = order_bits = reference_motion = 0
    if not still and fixed(1):
        id_delta_bits = fixed(4) + 2
        id_bits = id_delta_bits + fixed(3) + 1
    superblock = 64 << fixed(1)
    fixed(2)  # tools of intra prediction
    screen_tools = integer_motion = PER_FRAME
    if not still:
        fixed(4)  # tools of inter prediction
        has_order = fixed(1)
        reference_motion = has_order and fixed(2) & 1
        screen_tools = PER_FRAME if fixed(1) else fixed(1)
        if screen_tools:
            integer_motion = PER_FRAME if fixed(1) else fixed(1)
        order_bits = has_order and fixed(3) + 1
    return SequenceHeader(
        still=still,
        timing=timing,
        size_bits=size_bits,
        size=size,
        id_bits=id_bits,
        id_delta_bits=id_delta_bits,
        superblock=superblock,
        order_bits=order_bits,
        reference_motion=bool(reference_motion),
        screen_tools=screen_tools,
        integer_motion=integer_motion,
        superres=bool(fixed(1)),
    )


def _read_operating_points(bits: Bits) -> Timing | None:
    fixed = bits.fixed
    timing, delay_bits = None, 0
    if fixed(1):
        fixed(64)  # the clock
        is_steady = fixed(1)
        bits.skip_numbers(is_steady)  # ticks a picture
        if fixed(1):
            delay_bits = fixed(5) + 1
            fixed(32)  # the decoder's clock
            removal_bits, presentation_bits = fixed(5) + 1, fixed(5) + 1
            timing = Timing(0 if is_steady else presentation_bits, removal_bits, [])
    has_display_delay = fixed(1)
    for _ in range(fixed(5) + 1):
        layers = fixed(12)
        if fixed(5) > 7:  # a level that has tiers
            fixed(1)
        if timing and fixed(1):
            fixed(2 * delay_bits + 1)
            timing.operating_points.append(layers)
        if has_display_delay and fixed(1):
            fixed(4)
    return timing
