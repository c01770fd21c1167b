"""The size and the tiles in an AV1 frame header (AV1 specification, 5.9.5 to 5.9.8 and 5.9.15)."""

from functools import lru_cache

from blurwatch.sources.headers.av1_sequence import SequenceHeader
from blurwatch.sources.headers.bits import Bits

_WIDEST_TILE, _LARGEST_TILE = 4096, 4096 * 2304  # pixels
_MOST_TILES = 64  # each way


def read_size(
    bits: Bits, sequence: SequenceHeader, has_own_size: int, copied: tuple[int, int] | None = None
) -> tuple[tuple[int, int], int]:
    """The frame's size, and the width at which it is coded. `copied` is the size of a reference."""
    size = copied or sequence.size
    if has_own_size and not copied:
        size = bits.fixed(sequence.size_bits[0]) + 1, bits.fixed(sequence.size_bits[1]) + 1
    coded_width = size[0]
    if sequence.superres and bits.fixed(1):
        eighths = bits.fixed(3) + 9
        coded_width = (8 * coded_width + eighths // 2) // eighths
    if not copied and bits.fixed(1):
        bits.fixed(32)  # the size at which to show it
    return size, coded_width


def skip_tiles(bits: Bits, width: int, height: int, superblock: int) -> None:
    """Passes over the division into tiles, whose length depends on the frame's size."""
    columns, rows = -(-width // superblock), -(-height // superblock)
    fewest_across, most_across, most_down, fewest = _halvings_allowed(columns, rows, superblock)
    if bits.fixed(1):  # evenly spaced
        across = fewest_across
        while across < most_across and bits.fixed(1):
            across += 1
        down = max(fewest - across, 0)
        while down < most_down and bits.fixed(1):
            down += 1
    else:
        widths = _read_spans(bits, columns, _WIDEST_TILE // superblock)
        largest = columns * rows >> (fewest + 1 if fewest else 0)
        heights = _read_spans(bits, rows, max(largest // max(widths), 1))
        across, down = _halvings(len(widths), 1), _halvings(len(heights), 1)
    if across or down:
        bits.fixed(across + down + 2)  # the tile that updates the statistics, and the length of tile sizes


@lru_cache(maxsize=16)
def _halvings_allowed(columns: int, rows: int, superblock: int) -> tuple[int, int, int, int]:
    """The fewest and the most across, the most down, and the fewest in all."""
    fewest_across = _halvings(columns, _WIDEST_TILE // superblock)
    return (
        fewest_across,
        _halvings(min(columns, _MOST_TILES), 1),
        _halvings(min(rows, _MOST_TILES), 1),
        max(fewest_across, _halvings(columns * rows, _LARGEST_TILE // superblock**2)),
    )


def _halvings(whole: int, part: int) -> int:
    """How often `whole` must be halved to fit in `part`."""
    return ((whole - 1) // part).bit_length()


def _read_spans(bits: Bits, total: int, longest: int) -> list[int]:
    spans = []
    while total > 0:
        choices = min(total, longest)
        # The first few choices have a code that is one bit shorter.
        short_codes = (1 << choices.bit_length()) - choices
        choice = bits.fixed(choices.bit_length() - 1)
        if choice >= short_codes:
            choice = 2 * choice - short_codes + bits.fixed(1)
        spans.append(choice + 1)
        total -= choice + 1
    return spans
