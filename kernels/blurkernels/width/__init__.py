"""Blur as a width in pixels, made for ranking pictures whatever their noise, light and captions.

Its parts need OpenCV, so they are imported on first use.
"""

import math

from blurkernels._luma import Luma, check_luma

__all__ = ["blur_width"]


def blur_width(luma: Luma) -> float:
    """The width of the edges in the sharpest sizeable part of the picture: 0.5 to 32, higher is blurrier.

    The unit is roughly a Gaussian blur's standard deviation in pixels, once the picture is shrunk to at
    most the area of 1920×1080. Parts as small as a caption or a logo do not count. NaN if the picture
    is flat but for noise and such parts, or under 32 pixels on a side. docs/metrics.md has the method.
    """
    from blurkernels.width._cells import measure_cells
    from blurkernels.width._framing import SMALLEST_SIDE, shrunk, without_bars
    from blurkernels.width._pooling import picture_width

    check_luma(luma)
    luma = shrunk(luma)
    if min(luma.shape) < SMALLEST_SIDE:
        return math.nan
    return picture_width(measure_cells(without_bars(luma), min(luma.shape)))
