"""The feed shows nothing but black, perhaps with a clock on it."""

import math

import numpy as np

from blurwatch.analysis.arrays import quantile
from blurwatch.analysis.moment import Finding, Moment
from blurwatch.records import Change

DARKEST_SCENE = 10.0  # grey levels above black
FLAT = 1.0  # grey levels; a night scene is dark, but not even
OVERLAY_SHARE = 0.04
PATIENCE_SECONDS = 3.0  # a fade may rest on black


class Black:
    def examine(self, moment: Moment) -> Finding | None:
        look = moment.look
        black = 0 if moment.picture.full_range else 16
        if math.exp(look.profile.brightness) > 2 * DARKEST_SCENE:
            return None
        sketch = look.sketch[look.area.watched_sketch]
        level = quantile(sketch, 0.5)
        uneven = float((np.abs(sketch - level) > FLAT + look.noise**0.5 / 10).mean())
        if level > black + DARKEST_SCENE or uneven > OVERLAY_SHARE:
            return None
        evidence = {"brightness": Change(None, level)}
        return Finding("unknown", "", patience=PATIENCE_SECONDS, severity="critical", evidence=evidence)
