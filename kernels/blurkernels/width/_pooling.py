"""Turns the cells' widths into one: that of the sharpest part too large to be a caption or a logo."""

import math
from bisect import bisect_left
from collections.abc import Callable

import cv2
import numpy as np
from numpy.typing import NDArray

from blurkernels.width._cells import WIDEST, Cells, Plane

Mask = NDArray[np.bool_]

# In cells. Text is wide but low, and a logo is small both ways; a standing person is tall but narrow.
_SUBJECT_HEIGHT, _SUBJECT_WIDTH = 9, 6
_SCATTERED_SHARE = 1 / 3  # so many sharp cells are the picture itself, as on a page, even if apart
_MANY_PATCHES = 12  # more than a picture has captions and logos
_RULE_LENGTH, _RULE_WIDTH = 13, 5  # an upright line, longer and thinner than this, is a gauge or a divider

_SOFT = 2.0  # pixels; a sharp scene's own edges differ as much as an overlay's would
_OVERLAY_RATIO = 0.55

# In grey levels, between the cells' tones.
_FLAT_RANGE = 5  # noise averages out to no more, even after coarse JPEG has made it into blocks
_LEAST_SHADING = 8


def picture_width(cells: Cells) -> float:
    """The least width at which the cells that are as sharp make up a subject. NaN if the picture is flat."""
    if np.ptp(np.quantile(cells.tones, (0.02, 0.98))) <= _FLAT_RANGE:
        return math.nan
    if width := _least_width(cells.widths, _has_subject):
        if width <= _SOFT:
            return width
        # Overlays can link stray cells into a false subject, so look again without what is far sharper.
        scene = np.where(cells.widths < _OVERLAY_RATIO * width, np.inf, cells.widths)
        return _least_width(scene, _has_subject) or width
    # A sparse scene looks much like a ticker's border or a few labels, so it counts only as a last resort.
    if width := _least_width(cells.widths, _has_sparse_scene):
        return width
    # Light and shade with no edge between them are blurred beyond measure.
    edgeless = cells.tones[np.isinf(cells.widths)]
    is_shaded = edgeless.size and np.ptp(np.quantile(edgeless, (0.1, 0.9))) > _LEAST_SHADING
    return WIDEST if is_shaded else math.nan


def _least_width(widths: Plane, is_enough: Callable[[Mask], bool]) -> float | None:
    levels = np.unique(widths[np.isfinite(widths)])
    place = bisect_left(levels, True, key=lambda level: is_enough(widths <= level))
    return float(levels[place]) if place < len(levels) else None


def _has_subject(sharp: Mask) -> bool:
    # Left in, a rule would join the labels along it into one tall patch.
    rules = _runs(sharp, _RULE_LENGTH, 1) & ~_runs(sharp, 1, _RULE_WIDTH)
    heights, widths = _patch_sizes(sharp & ~rules)
    is_large = (heights >= _SUBJECT_HEIGHT) & (widths >= _SUBJECT_WIDTH)
    return bool(is_large.any() or sharp.mean() >= _SCATTERED_SHARE)


def _has_sparse_scene(sharp: Mask) -> bool:
    """Whether a patch crosses the whole picture, as a horizon does, or there are many small ones."""
    heights, widths = _patch_sizes(sharp)
    return sharp.shape[0] in heights or sharp.shape[1] in widths or len(heights) >= _MANY_PATCHES


def _runs(sharp: Mask, height: int, width: int) -> Mask:
    """The cells that lie in a wholly sharp rectangle of this size, both of whose sides are odd."""
    shape = np.ones((height, width), np.uint8)
    middles = cv2.erode(sharp.astype(np.uint8), shape, borderType=cv2.BORDER_CONSTANT, borderValue=(0,))
    return np.asarray(cv2.dilate(middles, shape), bool)


def _patch_sizes(sharp: Mask) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The heights and widths of the groups of cells that touch."""
    patches = np.asarray(cv2.connectedComponentsWithStats(sharp.astype(np.uint8))[2], np.int32)[1:]
    return patches[:, cv2.CC_STAT_HEIGHT], patches[:, cv2.CC_STAT_WIDTH]
