"""The rules by which a stream's healthy pictures become its baseline."""

import math
from collections.abc import Callable

import numpy as np

from blurkernels.cells import SOFT_CELL, Plane
from blurwatch.analysis.arrays import rate
from blurwatch.analysis.baseline import Usual
from blurwatch.analysis.comparison import Comparison
from blurwatch.analysis.moment import Moment
from blurwatch.analysis.views import SAME_LIGHT, View

FOLLOWING_SECONDS = 20.0
SHARPENING_SECONDS = 3.0  # for a picture that is clearly sharper
CLEARLY_SHARPER = -0.3  # a loss
UNHARMED = 0.1  # a QP that costs less than this loss is a normal one
# A picture has to be found healthy against an old view for this long before it gets its own.
NEW_LIGHT_SECONDS, NEW_SCENE_SECONDS = 2.0, 0.35


class Learner:
    def __init__(self) -> None:
        self._unfamiliar_for = 0.0

    def learn(self, moment: Moment, is_expected: Callable[[], bool], *, is_healthy: bool) -> None:
        """A moment that is not healthy only gets a view of its own. `is_expected` is asked of a new view."""
        baseline, look, comparison = moment.baseline, moment.look, moment.recognised
        if is_healthy:
            baseline.usual = baseline.usual or Usual(look.profile.values, moment.coding)
            baseline.usual.learn(look, moment.coding, moment.elapsed)
        is_same = comparison is not None and comparison.view.light_change(comparison.look) < SAME_LIGHT
        if comparison and is_same:
            _follow(comparison, moment)
            # A view of an earlier size or grid gives way to one of the present, if little is lost by that.
            if comparison.look is look or comparison.loss > SOFT_CELL / 2:
                self._unfamiliar_for = 0.0
                return
        self._unfamiliar_for += moment.elapsed
        if nearest := moment.comparison:
            is_new_light = nearest.view.is_settled and not nearest.is_unrelated
            if self._unfamiliar_for < (NEW_LIGHT_SECONDS if is_new_light else NEW_SCENE_SECONDS):
                return
        view, self._unfamiliar_for = View.of(look, moment.coding, moment.scores), 0.0
        view.is_expected = is_expected()
        if comparison and is_same:
            baseline.views.remove(comparison.view)
        baseline.add(view)


def _follow(comparison: Comparison, moment: Moment) -> None:
    """Moves a view towards a look at it.

    A view settles in its first seconds. From then on it follows what the scene shows, and a picture that gets
    sharper, but never one that gets softer: so no drift is slow enough to become normal.
    """
    view, look, loss, elapsed = comparison.view, comparison.look, comparison.loss, moment.elapsed
    is_settling = not view.is_settled and loss < SOFT_CELL / 2
    view.looks += 1
    view.age += elapsed
    weight = np.float32(max(1 / view.looks, rate(elapsed, FOLLOWING_SECONDS)))
    view.outline += weight * (look.outline - view.outline)
    view.sketch += weight * (look.sketch - view.sketch)
    view.steadiness += weight * (np.maximum(comparison.agreement, 0.1) - view.steadiness)
    step = look.planes - view.planes
    if loss < CLEARLY_SHARPER:
        weight = np.float32(max(float(weight), rate(elapsed, SHARPENING_SECONDS)))
    if is_settling:
        view.planes += weight * step
        view.brightness += float(weight) * (look.profile.brightness - view.brightness)
    elif loss <= 0:
        is_softer = comparison.in_place & (comparison.losses[Plane.DETAIL] > SOFT_CELL / 3)
        view.planes += step * (weight * ~is_softer)
    else:  # what has come or gone is learned as sharp as the rest should be
        view.planes += (step + comparison.usual_losses) * (weight * ~comparison.in_place)
    if is_settling or loss < UNHARMED:
        view.noise += float(weight) * (look.noise - view.noise)
        view.follow_coding(moment.coding, moment.scores, float(weight))
    if math.floor(view.age) != math.floor(view.age - elapsed):
        view.outdate_profile()
