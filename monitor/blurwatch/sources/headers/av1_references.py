"""The eight slots in which an AV1 decoder keeps frames, and how a frame picks seven (specification, 7.8)."""

from dataclasses import dataclass
from typing import TypeAlias

SLOTS, REFERENCES = 8, 7
_LAST, _LAST2, _LAST3, _GOLDEN, _BACKWARD, _ALTERNATE2, _ALTERNATE = range(REFERENCES)


@dataclass(slots=True, eq=False)
class Av1Frame:
    qp: int
    order: int
    size: tuple[int, int]  # after any upscaling
    is_key: bool
    looks_ahead: bool | None
    unclaimed: int = 0  # its bytes, while it waits to be shown


Slots: TypeAlias = list[Av1Frame | None]  # None where the frame was not seen


def distance(order: int, origin: int, order_bits: int) -> int:
    """How much later than `origin` a frame is shown. The count wraps."""
    half = 1 << order_bits >> 1
    return (order - origin + half) % (1 << order_bits) - half


def implied_references(last: int, golden: int, distances: list[int]) -> list[int]:
    """The slot of each reference, for a frame that names only two. `distances` are those of the slots."""
    by_order = sorted(range(SLOTS), key=distances.__getitem__)
    free = [slot for slot in by_order if slot not in (last, golden)]
    earlier = [slot for slot in free if distances[slot] < 0]
    later = free[len(earlier) :]
    chosen = {_LAST: last, _GOLDEN: golden}
    for reference, end in (_ALTERNATE, -1), (_BACKWARD, 0), (_ALTERNATE2, 0):
        if later:
            chosen[reference] = later.pop(end)
    for reference in _LAST2, _LAST3, _BACKWARD, _ALTERNATE2, _ALTERNATE:
        if reference not in chosen:
            chosen[reference] = earlier.pop() if earlier else by_order[0]
    return [chosen[reference] for reference in range(REFERENCES)]
