"""Finds the view to hold a picture against, and takes the look on that view's own grid."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

import blurkernels
from blurkernels import Tiles
from blurkernels.cells import Layout, likeness
from blurwatch.analysis.area import Area, layout_for
from blurwatch.analysis.baseline import Baseline
from blurwatch.analysis.comparison import RECOGNISED, Comparison
from blurwatch.analysis.format_1 import complete
from blurwatch.analysis.look import Look
from blurwatch.analysis.views import SAME_LIGHT, View
from blurwatch.records.picture import Picture
from blurwatch.settings import Settings

FAMILIAR = 0.8  # above this likeness, in much the same light, no other view is tried
LIKENESS_PER_LIGHT = 0.6  # what a change of light counts against a view
NOISE_SECONDS = 4.0  # the time constant with which noise is forgotten; it may show only at keyframes
FAINT_NOISE = 100.0  # an encoder does not drop any that is stronger

Remeasure = Callable[[Picture, tuple[int, int]], Tiles]


def measure_resized(picture: Picture, shape: tuple[int, int]) -> Tiles:
    """Measures the picture as a player would show it in a window of this height and width."""
    import cv2  # only streams that change their size need it

    method = cv2.INTER_AREA if shape[0] < len(picture.luma) else cv2.INTER_CUBIC
    return blurkernels.measure(
        np.asarray(cv2.resize(picture.luma, shape[::-1], interpolation=method), np.uint8)
    ).tiles


class Recall:
    """A view keeps the size and grid that it was learned on, so no change of either loses it."""

    def __init__(self, settings: Settings, remeasure: Remeasure) -> None:
        self._remeasure = remeasure
        self._areas = cache(lambda layout, rotation: Area(layout, settings, rotation))
        self._layouts = cache(lambda shape, rotation: layout_for(shape, settings, rotation))
        self._rotation = 0
        self._noises: dict[
            Layout, tuple[float, float]
        ] = {}  # the time and noise of the last look on each grid

    def __call__(
        self, picture: Picture, tiles: Tiles, baseline: Baseline
    ) -> tuple[Look, Comparison | None] | None:
        """The look at the size that viewers have been getting, and the best comparison; None if masked."""
        (height, width), self._rotation = picture.luma.shape, picture.rotation
        if baseline.shape is None or height * width > baseline.shape[0] * baseline.shape[1]:
            baseline.shape, baseline.usual = (height, width), None
        looks: dict[Layout, Look] = {}

        def look_on(layout: Layout) -> Look:
            if layout not in looks:
                shape = layout.height, layout.width
                sized = tiles if shape == (height, width) else self._remeasure(picture, shape)
                looks[layout] = self._look(picture, sized, layout)
            return looks[layout]

        layout = self._layouts(baseline.shape, self._rotation)
        if self._area(layout).is_empty or min(height, width) < Tiles.size:
            return None
        best = self._best_view(baseline, look_on)
        if best is None:
            return look_on(layout), None
        view, alike = best
        if alike >= RECOGNISED:
            baseline.bring_forward(view)
        if view.is_partial:
            complete(view, look_on(view.layout), for_good=alike >= RECOGNISED)
        return look_on(layout), Comparison(look_on(view.layout), view, alike)

    def look_on(self, layout: Layout, picture: Picture, look: Look) -> Look | None:
        """The picture of `look` on any grid, or None if all of that grid is masked."""
        if layout == look.area.layout:
            return look
        if (area := self._area(layout)).is_empty:
            return None
        shape = layout.height, layout.width
        tiles = look.tiles if shape == look.area.layout[:2] else self._remeasure(picture, shape)
        return Look(look.t, tiles, area, look.black)

    def _look(self, picture: Picture, tiles: Tiles, layout: Layout) -> Look:
        then, noise = self._noises.get(layout, (picture.t, 0.0))
        noise *= math.exp(-abs(picture.t - then) / NOISE_SECONDS)
        look = Look(picture.t, tiles, self._area(layout), 0 if picture.full_range else 16, noise)
        self._noises[layout] = picture.t, min(look.noise, FAINT_NOISE)
        return look

    def _area(self, layout: Layout) -> Area:
        return self._areas(layout, self._rotation)

    def _best_view(self, baseline: Baseline, look_on: Callable[[Layout], Look]) -> tuple[View, float] | None:
        """The recognised view that is nearest in scene and light; or else the last one seen."""
        best, best_rank = None, -np.inf
        for view in baseline.views:
            if self._area(view.layout).is_empty:
                continue
            look = look_on(view.layout)
            alike, light = likeness(look.outline, view.outline, look.profile.cells), view.light_change(look)
            if best is None and alike >= FAMILIAR and light < SAME_LIGHT / 2:
                return view, alike
            rank = alike - LIKENESS_PER_LIGHT * light if alike >= RECOGNISED else -np.inf
            if best is None or rank > best_rank:
                best, best_rank = (view, alike), rank
        return best
