"""HEVC's short-term reference picture sets (ITU-T H.265, 7.3.7 and 7.4.8)."""

from collections.abc import Sequence
from typing import NamedTuple

from blurwatch.sources.headers.bits import Bits

MOST_REFERENCES = 16


class ReferenceSet(NamedTuple):
    """Pictures by their distance from the current one in showing order; earlier ones are negative."""

    kept: list[int]  # the earlier and then the later, each nearest first
    used: list[int]  # those that the current picture may be predicted from


def read_reference_set(bits: Bits, earlier: Sequence[ReferenceSet], *, in_slice: bool) -> ReferenceSet:
    """Reads a set, which may be coded as a change to one of the `earlier` sets of its sequence."""
    if earlier and bits.fixed(1):
        return _read_predicted(bits, earlier[-1 - (bits.unsigned() if in_slice else 0)])
    kept, used = [], []
    for direction, count in (-1, bits.at_most(MOST_REFERENCES)), (1, bits.at_most(MOST_REFERENCES)):
        distance = 0
        for _ in range(count):
            distance += direction * (bits.unsigned() + 1)
            kept.append(distance)
            if bits.fixed(1):
                used.append(distance)
    return ReferenceSet(kept, used)


def _read_predicted(bits: Bits, model: ReferenceSet) -> ReferenceSet:
    shift = (-1 if bits.fixed(1) else 1) * (bits.unsigned() + 1)
    kept, used = [], []
    for old in (*model.kept, 0):  # the last is the model's own picture
        distance, is_used = old + shift, bits.fixed(1)
        if (is_used or bits.fixed(1)) and distance:
            kept.append(distance)
            if is_used:
                used.append(distance)
    kept.sort(key=lambda distance: (distance > 0, abs(distance)))
    return ReferenceSet(kept, used)
