"""Real encoders with real rate control, writing elementary streams, in which the size can change."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np

from bench.detection.scenes import Luma, Size

SUFFIXES = {"libx264": ".h264", "libx265": ".h265", "libsvtav1": ".obu"}
os.environ.setdefault("SVT_LOG", "0")


@dataclass(frozen=True)
class Encoder:
    codec: str
    size: Size
    fps: int
    keyframe_interval: int
    crf: float  # on x264's scale
    kbps: int | None = None  # a constant rate, in place of `crf`
    is_capped: bool = False  # `kbps` is instead a ceiling on `crf`
    low_delay: bool = True
    adaptive_qp: bool = True
    zone: str = ""  # frames with their own quality, in x264's and x265's form

    def encode(self, frames: Iterable[Luma]) -> bytes:
        context = av.CodecContext.create(self.codec, "w")
        assert isinstance(context, av.VideoCodecContext)
        context.width, context.height = self.size
        context.pix_fmt, context.options = "yuv420p", self._options()
        context.framerate, context.time_base = Fraction(self.fps), Fraction(1, self.fps)
        context.open()
        if hasattr(os, "sched_setscheduler"):  # run by root, SVT-AV1 gives its caller real-time priority
            os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
        planes, packets = np.full((self.size[1] * 3 // 2, self.size[0]), 128, np.uint8), []
        for index, luma in enumerate(frames):
            planes[: self.size[1]] = resized(luma, self.size)
            frame = av.VideoFrame.from_ndarray(planes.copy(), "yuv420p")
            frame.pts = index
            packets += context.encode(frame)
        return b"".join(map(bytes, [*packets, *context.encode(None)]))

    def _options(self) -> dict[str, str]:
        shared = f"keyint={self.keyframe_interval}"
        if self.codec == "libsvtav1":
            is_constant = self.kbps and not self.is_capped
            rate = f"rc=2:tbr={self.kbps}" if is_constant else f"crf={min(63, round(self.crf * 1.75 - 12))}"
            structure = 1 if self.low_delay or is_constant else 2
            return {"preset": "11", "svtav1-params": f"{shared}:{rate}:lp=1:pred-struct={structure}"}
        rate = f"crf={self.crf:.1f}" if self.is_capped or not self.kbps else f"bitrate={self.kbps}"
        if self.kbps:
            rate += f":vbv-maxrate={self.kbps}:vbv-bufsize={self.kbps}"
        shared += f":{rate}:aq-mode={int(self.adaptive_qp)}" + (f":zones={self.zone}" if self.zone else "")
        tune = {"tune": "zerolatency"} if self.low_delay else {}
        if self.codec == "libx265":
            alone = "log-level=none:pools=none:frame-threads=1"
            return {"preset": "ultrafast", "x265-params": f"{shared}:{alone}", **tune}
        return {"preset": "veryfast", "x264-params": f"{shared}:threads=1", **tune}


def resized(luma: Luma, size: Size) -> Luma:
    if luma.shape[::-1] == size:
        return luma
    method = cv2.INTER_AREA if size[0] < luma.shape[1] else cv2.INTER_CUBIC
    return np.asarray(cv2.resize(luma, size, interpolation=method), np.uint8)


def decode(path: Path, size: Size) -> Iterator[Luma]:
    """The pictures as a player shows them, at one size."""
    with av.open(str(path)) as container:
        container.streams.video[0].thread_count = 1
        for frame in container.decode(video=0):
            yield resized(np.asarray(frame.to_ndarray()[: frame.height], np.uint8), size)
