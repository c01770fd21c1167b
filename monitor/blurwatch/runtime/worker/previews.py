"""Makes a stream's previews, for as long as somebody has asked for them."""

import math
import time
from collections.abc import Iterator

import numpy as np

from blurwatch.analysis.analyser import Analyser
from blurwatch.records import Record, Region
from blurwatch.records.picture import Picture
from blurwatch.records.previews import Focus, Map, Preview
from blurwatch.runtime.common.protocol import Show
from blurwatch.sources.jpeg import to_preview

_SMALL, _LARGE = 480, 960  # pixels on the long side, at most
_SMALL_GAP, _LARGE_GAP, _FOCUS_GAP = 1.0, 0.38, 0.15  # seconds of wall time
_MACROBLOCK = 16
_MOST_QP_CELLS = 64  # along a side


class Previewer:
    def __init__(self, stream: str, analyser: Analyser) -> None:
        self._stream, self._analyser = stream, analyser
        self._small_until = self._large_until = self._shown_at = self._read_at = -math.inf

    def lease(self, show: Show) -> None:
        until = time.monotonic() + show.seconds
        if show.large:
            self._large_until = until
        else:
            self._small_until = until

    @property
    def has_viewer(self) -> bool:
        return time.monotonic() < max(self._small_until, self._large_until)

    def due(self, picture: Picture, now: float) -> Iterator[Record]:
        large = now < self._large_until
        if large and now - self._read_at >= _FOCUS_GAP and (detail := self._analyser.detail) is not None:
            self._read_at = now
            yield Focus(self._stream, detail, self._analyser.reference_detail)
        gap = _LARGE_GAP if large else _SMALL_GAP
        if (large or now < self._small_until) and now - self._shown_at >= gap:
            self._shown_at = now
            if jpeg := to_preview(picture, _LARGE if large else _SMALL):
                maps = (self._softness_map(), _qp_map(picture)) if large else (None, None)
                yield Preview(self._stream, jpeg, picture.rotation, *maps)

    def _softness_map(self) -> Map | None:
        if (found := self._analyser.softness_map()) is None:
            return None
        cells, region = found
        rows = cells.astype(float).round(2).tolist()
        return Map(region, [[cell if math.isfinite(cell) else None for cell in row] for row in rows])


def _qp_map(picture: Picture) -> Map | None:
    """Averages the QP over squares of macroblocks. The last row and column may overhang the picture."""
    if picture.qp_map is None or not picture.qp_map.size:
        return None
    side = math.ceil(max(picture.qp_map.shape) / _MOST_QP_CELLS)
    padded = np.pad(picture.qp_map, [(0, -length % side) for length in picture.qp_map.shape], mode="edge")
    sums = np.sum([padded[row::side, column::side] for row in range(side) for column in range(side)], axis=0)
    height, width = (np.multiply(padded.shape, _MACROBLOCK) / picture.luma.shape).tolist()
    return Map(Region(0, 0, width, height), (sums / side**2).round().astype(int).tolist())
