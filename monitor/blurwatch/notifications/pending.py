"""One target's waiting messages: their order, and what is folded into what. It has no clock of its own."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import count

from blurwatch.history.outbox import Message

CROWDED = 5000  # pending messages from which everything that can be folded is folded
PICTURE_BYTES = 16_000_000


@dataclass(order=True, slots=True)
class _Slot:
    due: float
    position: int
    message: Message = field(compare=False)


@dataclass(slots=True)
class _Lane:
    """One kind of alert on one stream, or of incident in the same members of a group."""

    last_firing: float = -math.inf
    slots: list[_Slot] = field(default_factory=list)


class PendingMessages:
    """Queues messages. A firing that follows another too soon is held, and a later message replaces it.

    The end of an alert whose firing goes out is never held or folded, so no receiver is left with a stale
    state. Folding goes by when messages arose, so an outage of the receiver by itself folds nothing.
    """

    def __init__(self, on_fold: Callable[[Message, Message], None]) -> None:
        self._on_fold = on_fold
        self._heap: list[_Slot] = []
        self._lanes: dict[tuple[str, ...], _Lane] = {}
        self._positions = count()
        self._picture_bytes = 0

    def __len__(self) -> int:
        return len(self._heap)

    @property
    def next_due(self) -> float:
        return self._heap[0].due if self._heap else math.inf

    def add(self, message: Message, now: float, min_interval: float, ends_follow: bool = True) -> None:
        if self._picture_bytes + len(message.picture or b"") > PICTURE_BYTES:
            message = replace(message, picture=None)
        self._picture_bytes += len(message.picture or b"")
        lane = self._lane(message)
        slot = self._superseded(lane, message, ends_follow)
        if slot and (slot.due > now or len(self) >= CROWDED):
            old = slot.message
            slot.message = replace(message, folded=old.folded + message.folded + 1)
            self._picture_bytes -= len(old.picture or b"")
            self._on_fold(old, slot.message)
            return
        due = now
        if message.alert["state"] == "firing":
            due = lane.last_firing = max(now, lane.last_firing + min_interval)
        lane.slots.append(_Slot(due, next(self._positions), message))
        heapq.heappush(self._heap, lane.slots[-1])

    def pop(self) -> Message:
        slot = heapq.heappop(self._heap)
        self._lane(slot.message).slots.remove(slot)
        self._picture_bytes -= len(slot.message.picture or b"")
        return slot.message

    def _lane(self, message: Message) -> _Lane:
        alert = message.alert
        return self._lanes.setdefault((alert["stream"], alert["kind"], *alert.get("affected", ())), _Lane())

    @staticmethod
    def _superseded(lane: _Lane, message: Message, ends_follow: bool) -> _Slot | None:
        if message.alert["state"] == "resolved":
            own = (slot for slot in reversed(lane.slots) if slot.message.alert["id"] == message.alert["id"])
            slot = next(own, None)
            return slot if slot and slot.message.alert["state"] == "firing" else None
        if not lane.slots:
            return None
        last = lane.slots[-1].message
        # An end into which its own firing was folded is of an alert that the receiver never heard of.
        unheard = last.alert["state"] == "resolved" and last.folded > 0
        return lane.slots[-1] if unheard or not ends_follow else None
