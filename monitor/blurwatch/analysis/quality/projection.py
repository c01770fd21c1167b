"""What a stretch's quality would be at another viewing size, and what another quality would cost."""

import math
from collections.abc import Sequence

from blurwatch.analysis.quality.model import shipped_model

LARGEST_SCALE = 6.5
LOWEST_QUALITY, HIGHEST_TARGET = 10.0, 97.0  # beyond these, VMAF hardly follows the bitrate


def quality_at(
    quality: float | None,
    scale: float,
    reblur: float | None,
    haar: float | None,
    coefficients: Sequence[float] | None = None,
) -> float | None:
    """The quality of a stretch that is shown `scale` times as wide, against a source of that size.

    The sharper the stretch, the more detail that source is taken to have beyond it. None if it cannot tell.
    """
    if scale <= 1:
        return quality
    if quality is None or reblur is None or not haar or scale > LARGEST_SCALE:
        return None
    power, *weights = coefficients or shipped_model().enlarging
    terms = 1, quality / 100, reblur, math.log(haar)
    rate = math.exp(sum(weight * term for weight, term in zip(weights, terms, strict=True)))
    return quality * math.exp(-rate * math.log(scale) ** power)


def kbps_for(
    target: float, quality: float | None, kbps: float | None, coefficients: Sequence[float] | None = None
) -> float | None:
    """The bitrate at which the same encoder would give a stretch the `target` quality, with a margin.

    `quality` and `kbps` are the stretch's means. None if it cannot tell.
    """
    if quality is None or not kbps or quality < LOWEST_QUALITY or not 0 <= target <= HIGHEST_TARGET:
        return None
    margin, up, down = coefficients or shipped_model().spending
    rise = _straightened(target) - _straightened(quality)
    return kbps * math.exp(margin + rise * (up if rise > 0 else down))


def _straightened(quality: float) -> float:
    """Quality on a scale that is about linear in the logarithm of the bitrate."""
    return math.log((quality + 15) / (106 - quality))
