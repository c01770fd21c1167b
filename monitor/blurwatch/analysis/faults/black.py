"""The feed shows nothing but black, perhaps with a clock on it."""

import numpy as np

from blurwatch.analysis.arrays import quantile
from blurwatch.analysis.faults.witness import Finding, Moment
from blurwatch.records import Change

DARKEST_SCENE = 10.0  # grey levels above black
FLAT = 1.0  # grey levels; a night scene is dark, but not even
OVERLAY_SHARE = 0.04
PATIENCE_SECONDS = 3.0  # a fade may rest on black


class Black:
    def examine(self, moment: Moment) -> Finding | None:
        look = moment.look
        black = 0 if moment.picture.full_range else 16
        if look.brightness > black + DARKEST_SCENE + OVERLAY_SHARE * 255:
            return None
        level = quantile(look.sketch, 0.5)
        uneven = float((np.abs(look.sketch - level) > FLAT + look.noise**0.5 / 10).mean())
        if level > black + DARKEST_SCENE or uneven > OVERLAY_SHARE:
            return None
        evidence = {"brightness": Change(None, level)}
        return Finding("unknown", "", patience=PATIENCE_SECONDS, severity="critical", evidence=evidence)
