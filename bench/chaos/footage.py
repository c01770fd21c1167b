"""A short loop of a street, encoded once in each codec and size, sharp and defocused."""

from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import av

from blurwatch.demo.footage import to_frame
from blurwatch.demo.scene import Scene

FPS = 10
GOP = FPS  # frames; a stream can change from one loop to another at any keyframe
LOOP = 8 * GOP
SIZES = ((320, 180), (352, 198))  # so close that the smaller is no fault
_DEFOCUS = 1 / 120
_X265 = f"log-level=none:pools=none:frame-threads=1:keyint={GOP}:scenecut=0:bframes=0:open-gop=0:info=0"
_ENCODERS = {
    "h264": ("libx264", {"preset": "veryfast", "x264-params": "scenecut=0:crf=20"}),
    "hevc": ("libx265", {"preset": "ultrafast", "x265-params": f"{_X265}:repeat-headers=1:crf=18"}),
    "mpeg2video": ("mpeg2video", {"qmin": "3", "qmax": "3", "sc_threshold": "1000000000"}),
    "mjpeg": ("mjpeg", {"qmin": "3", "qmax": "3"}),
}


class Encoding(NamedTuple):
    codec: str
    size: tuple[int, int]
    pid: int  # of the video in MPEG-TS


@cache
def _pictures(size: tuple[int, int], blurred: bool) -> list[Any]:
    """Runs forwards and then backwards, so that the loop has no cut."""
    scene = Scene(*size, 0)
    forwards = [scene.draw(index / FPS, _DEFOCUS * blurred) for index in range(LOOP // 2 + 1)]
    return forwards + forwards[-2:0:-1]


@cache
def coded_frames(codec: str, size: tuple[int, int], blurred: bool) -> list[bytes]:
    """Returns the loop's frames, with parameter sets at each keyframe."""
    name, options = _ENCODERS[codec]
    encoder: Any = av.CodecContext.create(name, "w")
    encoder.width, encoder.height = size
    encoder.pix_fmt = "yuvj420p" if codec == "mjpeg" else "yuv420p"
    encoder.time_base, encoder.framerate = Fraction(1, FPS), Fraction(FPS)
    encoder.gop_size, encoder.max_b_frames, encoder.thread_count, encoder.options = GOP, 0, 1, dict(options)
    frames = [to_frame(picture, index) for index, picture in enumerate(_pictures(size, blurred))]
    return [bytes(packet) for frame in (*frames, None) for packet in encoder.encode(frame)]
