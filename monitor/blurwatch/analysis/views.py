"""The baseline: a small memory of what the stream has shown, and how sharply."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from blurwatch.analysis.arrays import Grid, Mask
from blurwatch.analysis.coding import Coding
from blurwatch.analysis.look import Look

MOST_VIEWS = 24
SETTLING_SECONDS = 2.0
RECOGNISED = 0.62  # correlation of outlines
FAMILIAR = 0.8  # above this, the look needs no view of its own
SAME_LIGHT = 1.4  # beyond this factor of contrast, as from day to night, a scene has to be learned again
SEARCH = 2  # half cells in each direction, for a camera that moves


@dataclass(slots=True, eq=False)
class View:
    """One scene in one light, as it normally looks."""

    outline: Grid
    sketch: Grid
    halves: Grid
    contrast: float
    detail: Grid
    grain: Grid
    edge_width: float | None
    is_noisy: bool
    coding: Coding
    scores: Mapping[str, float | None]
    looks: int = 1
    watched_for: float = 0.0

    @classmethod
    def of(cls, look: Look, coding: Coding, scores: Mapping[str, float | None]) -> "View":
        return cls(
            look.outline,
            look.sketch,
            look.halves,
            look.contrast,
            look.detail,
            look.grain,
            look.edge_width,
            look.is_noisy,
            coding,
            scores,
        )

    @property
    def is_settled(self) -> bool:
        return self.watched_for >= SETTLING_SECONDS

    def absorb(self, other: "View", cells: Mask, elapsed: float) -> None:
        """Move towards another look at this scene. Only the `cells` show the same things in both."""
        self.looks += 1
        self.watched_for += elapsed
        weight = max(1 / self.looks, min(1, elapsed / SETTLING_SECONDS))
        cell_weights = cells * np.float32(weight)
        self.detail = self.detail + cell_weights * (other.detail - self.detail)
        self.grain = self.grain + cell_weights * (other.grain - self.grain)
        self.is_noisy |= other.is_noisy
        self.edge_width = _blend(self.edge_width, other.edge_width, weight)
        self.scores = {name: _blend(score, other.scores[name], weight) for name, score in self.scores.items()}
        pairs = zip(self.coding, other.coding, strict=True)
        self.coding = Coding(*(_blend(old, new, weight) for old, new in pairs))

    def follow_qp(self, coding: Coding, weight: float) -> None:
        normal = self.coding
        self.coding = normal._replace(
            qp=_blend(normal.qp, coding.qp, weight),
            key_qp=_blend(normal.key_qp, coding.key_qp, weight),
            reported_qp=_blend(normal.reported_qp, coding.reported_qp, weight),
        )


def _blend(old: float | None, new: float | None, weight: float) -> float | None:
    if old is None or new is None:
        return new if old is None else old
    return old + weight * (new - old)


def _shifted(outline: Grid) -> Grid:
    """The outline at every shift within the search, one to a row."""
    _, rows, columns = outline.shape
    padded = np.zeros((2, rows + 2 * SEARCH, columns + 2 * SEARCH), np.float32)
    padded[:, SEARCH:-SEARCH, SEARCH:-SEARCH] = outline
    return sliding_window_view(padded, outline.shape).reshape(-1, outline.size)


def likeness(look: Look, other: Look) -> float:
    """How alike two outlines are at the best shift: near 1 within a shot, near 0 across a cut."""
    in_place = float(np.vdot(look.outline, other.outline))
    if in_place >= FAMILIAR:
        return in_place
    return float((_shifted(look.outline) @ other.outline.ravel()).max())


class Memory:
    """The views, most recently seen first."""

    def __init__(self) -> None:
        self.views: list[View] = []

    def recall(self, look: Look) -> tuple[View | None, float]:
        """The view that shows the same scene in the same light, and how alike the two are."""
        lit_alike = [
            view
            for view in self.views
            if abs(math.log((look.contrast + 0.5) / (view.contrast + 0.5))) < math.log(SAME_LIGHT)
        ]
        if not lit_alike:
            return None, 0.0
        best, alike = lit_alike[0], float(np.vdot(look.outline, lit_alike[0].outline))
        if alike < FAMILIAR:
            outlines = np.array([view.outline.ravel() for view in lit_alike])
            correlations = (outlines @ _shifted(look.outline).T).max(axis=1)
            best, alike = lit_alike[correlations.argmax()], float(correlations.max())
        if alike < RECOGNISED:
            return None, alike
        self.remember(best)
        return best, alike

    def remember(self, view: View) -> None:
        self.views = [view, *(other for other in self.views if other is not view)][:MOST_VIEWS]
