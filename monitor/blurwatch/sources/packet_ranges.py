"""Tells from packets alone that a picture may have changed: their size or QP has left its recent range.

A blur, a cover or a turn is first a burst of bits, and then too few; a freeze is a collapse. At a constant
bit rate the QP moves instead. Each type of picture has its own ranges, which take in whatever comes round
regularly, such as traffic or the frames after a keyframe.
"""

import math
from collections import deque

KEYFRAME = "K"  # a type beside "I", "P" and "B", for the picture that opens a GOP

# How far below and above its range each may go: log2 of the size, the QP, and log2 of size × quantiser step.
_MARGINS = (0.3, 0.3), (2.0, 2.0), (0.2, 0.2)
# A keyframe is decoded anyway, so only a turn for the worse calls for the frames before it.
_KEYFRAME_MARGINS = (0.25, math.inf), (math.inf, 2.0), (0.15, math.inf)
_QP_PER_DOUBLING = 6
_SMOOTHING_SECONDS, _HEAVIEST_WEIGHT = 0.25, 0.6
_NEGLIGIBLE = 0.005  # of a keyframe's size, added to each packet's so that nearly empty ones are all alike
_SLOT_SECONDS = 0.5
_SLOTS, _KEYFRAME_SLOTS = 60, 30  # that are remembered
_SETTLING_SECONDS = 1.0  # rate control starts unsteadily

_Values = tuple[float, float, float]


class _Series:
    """The smoothed size and QP of one type of picture, and their range over its latest slots of time."""

    def __init__(self, t: float, size: float, qp: float, *, is_keyframe: bool) -> None:
        self._t, self._size, self._qp, self._is_keyframe = t, size, qp, is_keyframe
        self._present: list[_Values] = []
        self._previous: list[_Values] = []
        slots = _KEYFRAME_SLOTS if is_keyframe else _SLOTS
        self._lows: list[deque[float]] = [deque(maxlen=slots) for _ in _MARGINS]
        self._highs: list[deque[float]] = [deque(maxlen=slots) for _ in _MARGINS]
        self._bounds = [math.inf, -math.inf] * len(_MARGINS)

    def add(self, t: float, size: float, qp: float) -> bool:
        """Returns whether the series is within its range."""
        if not self._is_keyframe:
            weight = min(1 - math.exp((self._t - t) / _SMOOTHING_SECONDS), _HEAVIEST_WEIGHT)
            self._size = size = self._size + weight * (size - self._size)
            self._qp = qp = self._qp + weight * (qp - self._qp)
            self._t = t
        detail = size + qp / _QP_PER_DOUBLING
        self._present.append((size, qp, detail))
        least_size, most_size, least_qp, most_qp, least_detail, most_detail = self._bounds
        return (
            least_size <= size <= most_size
            and least_qp <= qp <= most_qp
            and least_detail <= detail <= most_detail
        )

    def close_slot(self, *, learns: bool) -> None:
        """Learns the slot before the one that ends, so that a slow change cannot drag the range along."""
        values, self._previous, self._present = self._previous, self._present, []
        if not (learns and values):
            return
        self._bounds = []
        margins = _KEYFRAME_MARGINS if self._is_keyframe else _MARGINS
        for measure, lows, highs, (below, above) in zip(
            zip(*values, strict=True), self._lows, self._highs, margins, strict=True
        ):
            lows.append(min(measure))
            highs.append(max(measure))
            self._bounds += min(lows) - below, max(highs) + above


class PacketRanges:
    """Follows one track's packets, in decoding order."""

    def __init__(self) -> None:
        self._series: dict[str, _Series] = {}
        self._began: float | None = None
        self._slot_ends = -math.inf
        self._fault_at = -math.inf
        self._negligible = 1.0

    def is_usual(self, t: float, kind: str, size: int, qp: float | None) -> bool:
        """Takes a packet. `qp` is on a scale where 6 more doubles the quantiser's step."""
        if t >= self._slot_ends:
            self._close_slot(t)
        if kind == KEYFRAME:
            self._negligible = 1 + _NEGLIGIBLE * size
        level = math.log2(size + self._negligible)
        if (series := self._series.get(kind)) is None:
            series = self._series[kind] = _Series(t, level, qp or 0, is_keyframe=kind == KEYFRAME)
        return series.add(t, level, qp or 0)

    def note_fault(self, t: float) -> None:
        """Keeps the packets around this time out of the ranges, so that the fault shows if it comes again."""
        self._fault_at = t

    def _close_slot(self, t: float) -> None:
        self._began = t if self._began is None else self._began
        self._slot_ends = t + _SLOT_SECONDS
        is_healthy = t - self._fault_at > 2 * _SLOT_SECONDS
        has_settled = t - self._began >= _SETTLING_SECONDS + 2 * _SLOT_SECONDS
        for kind, series in self._series.items():
            series.close_slot(learns=is_healthy and (has_settled or kind == KEYFRAME))
