"""A decoded picture on its way from a source to the analysis."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, slots=True)
class Picture:
    """One decoded picture. Its arrays may be views of the decoder's memory, which they keep alive."""

    luma: NDArray[np.uint8]  # 8-bit, as coded: rotation is not applied
    index: int
    t: float
    pict_type: str | None = None  # "I", "P" or "B"
    qp: float | None = None  # of the blocks or else the headers, on the codec's own 8-bit scale
    qp_map: NDArray[np.int32] | None = None  # one QP a macroblock, in rows and columns
    codec: str = "h264"  # FFmpeg's name; says which scale `qp` is on
    bits: int | None = None  # coded size of this picture
    full_range: bool = False  # black is 0 rather than 16
    rotation: int = 0  # degrees anticlockwise by which a player turns it
    damaged: bool = False  # the decoder hid missing data in it, or in a picture that it depends on
    time: datetime | None = None  # UTC arrival, on live streams
    decoded: object = None  # the decoder's own frame, in colour, which only `sources` reads
    follows_undecoded: bool = False  # adaptive decoding left out the frames before it, which seemed as usual
    stamp: float | None = None  # the presentation timestamp, in seconds
    date: float | None = None  # HLS's programme date-time, as Unix time
