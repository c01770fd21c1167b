"""The 8-bit luma plane of a decoded frame, in place where the decoder already has one."""

import re
from functools import cache
from typing import Any

import numpy as np
from av.video.frame import VideoFrame
from av.video.reformatter import ColorRange, VideoReformatter
from numpy.typing import NDArray

_LUMA_PLANE_FIRST = re.compile(r"(?:yuv[aj]?4\d\dp|gray|nv(?:12|16|21|24|42))(?:(9|1[0246])le)?")


@cache
def luma_depth(pixel_format: str) -> int | None:
    """Bits a sample, if the first plane holds luma alone, as bytes or little-endian words."""
    match = _LUMA_PLANE_FIRST.fullmatch(pixel_format)
    return int(match[1] or 8) if match else None


class LumaReader:
    def __init__(self) -> None:
        self._converter = VideoReformatter()

    def read(self, frame: VideoFrame, depth: int | None) -> tuple[NDArray[np.uint8], bool]:
        """The luma, and whether it is full range. `depth` is the frame's `luma_depth`."""
        full_range = frame.color_range == ColorRange.JPEG
        if depth is None:
            frame = self._converter.reformat(frame, format="gray", dst_color_range=ColorRange.JPEG, threads=1)
            depth, full_range = 8, True
        planes = frame.planes
        plane: Any = planes[0]  # a buffer, which its stub does not say
        if len(planes) == 1 and frame.color_range == ColorRange.UNSPECIFIED:
            full_range = True  # the convention for grey
        shape, stride = (frame.height, frame.width), plane.line_size
        first_row = 0 if stride > 0 else -stride * (frame.height - 1)
        if depth == 8:
            return np.ndarray(shape, np.uint8, plane, first_row, (stride, 1)), full_range
        words: NDArray[np.uint16] = np.ndarray(shape, "<u2", plane, first_row, (stride, 2))
        luma = np.empty(shape, np.uint8)
        np.right_shift(words, depth - 8, out=luma, casting="unsafe")
        return luma, full_range
