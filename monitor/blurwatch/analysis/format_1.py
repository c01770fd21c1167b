"""Reads baselines of format 1, whose views hold fine detail but none of the other planes."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from blurkernels import Tiles
from blurkernels.cells import LOSS_PER_LOG_WIDTH, Grid, Layout, Plane, outline_of
from blurwatch.analysis.baseline import Baseline
from blurwatch.analysis.coding import Coding
from blurwatch.analysis.look import Look
from blurwatch.analysis.views import View

# How much each plane rises with the fine detail, as a picture comes into focus: slopes fitted to real
# pictures and their Gaussian blurs.
_WITH_FINE_DETAIL = np.array([1, 0.75, 1, 0.75, 0.39, 0.14, -0.23, 0.3, -0.25, 0, 0, 0], np.float32)[
    :, None, None
]
_BLACK = 16
_NOISIEST = 1e4  # its noise was not kept, so no look is to count as noisier


def read(facts: Mapping[str, Any], arrays: Mapping[str, Grid]) -> Baseline:
    width, height, top, bottom, left, _ = map(int, re.findall(r"\d+", facts["layout"])[:6])
    tolerated = facts["tolerated"]
    baseline = Baseline(
        shape=(height, width), is_accepted=tolerated["qp"] > 0, accepted_key_qp=tolerated["key_qp"]
    )
    for old, sketch, grain in zip(facts["views"], arrays["sketch"], arrays["grain"], strict=True):
        rows, columns = grain.shape
        layout = Layout(height, width, (bottom - top) // rows, rows, columns, top, left)
        planes = np.zeros((Plane.COUNT, rows, columns), np.float32)
        planes[Plane.FINE] = LOSS_PER_LOG_WIDTH * np.log(grain)
        levels = sketch.reshape(rows, 4, columns, 4).mean(axis=(1, 3))
        planes[Plane.BRIGHTNESS] = np.log(np.maximum(levels - _BLACK, 0) + 4)
        brightness = float(planes[Plane.BRIGHTNESS].mean())
        grids = outline_of(sketch), sketch, planes, np.ones_like(grain)
        view = View(layout, *grids, brightness, _NOISIEST, Coding(*old["coding"]), old["scores"])
        view.is_partial, view.looks, view.age = True, old["looks"], old["watched_for"]
        baseline.views.append(view)
    return baseline


def complete(view: View, look: Look, *, for_good: bool) -> None:
    """Fills in the missing planes from a look, made as much sharper or softer as the fine detail says."""
    _, _, side, rows, columns, top, left = view.layout
    energy = look.tiles.energy[0, top : top + rows * side, left : left + columns * side] / Tiles.size**2
    grain = np.cbrt(energy + 1).reshape(rows, side, columns, side).mean(axis=(1, 3))
    kept = view.planes[[Plane.FINE, Plane.BRIGHTNESS]]
    view.planes = look.planes + _WITH_FINE_DETAIL * (kept[0] - LOSS_PER_LOG_WIDTH * np.log(grain))
    view.planes[Plane.BRIGHTNESS] = kept[1]
    if for_good:
        view.noise, view.is_partial = look.noise, False
    else:
        view.planes[Plane.FINE] = kept[0]
    view.outdate_profile()
