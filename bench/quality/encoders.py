"""Five encoders under many settings. Each runs on one thread, so that it repeats its bits."""

import os
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from random import Random
from typing import Literal

import av
from av.video.frame import PictureType, VideoFrame

Mode = Literal["quality", "capped", "constant", "average", "qp"]

LEFT_OUT = "openh264"  # is never fitted to
# Slower presets come last, and are kept for small pictures.
_PRESETS = {
    "libx264": ("ultrafast", "superfast", "veryfast", "veryfast", "fast", "medium", "medium", "slow"),
    "libx265": ("ultrafast", "ultrafast", "superfast", "veryfast", "fast", "medium"),
    "libsvtav1": ("12", "11", "10", "10", "9", "8"),
    "libvpx-vp9": ("realtime 8", "realtime 7", "realtime 6", "realtime 5", "good 5"),
    LEFT_OUT: ("low", "medium", "high"),
}
_MODES: tuple[Mode, ...] = ("quality", "quality", "capped", "constant", "constant", "average", "qp")
_GSTREAMER = """
import sys, gi
gi.require_version("Gst", "1.0")
from gi.repository import Gst
Gst.init(None)
pipeline = Gst.parse_launch(sys.argv[1])
pipeline.set_state(Gst.State.PLAYING)
last = pipeline.get_bus().timed_pop_filtered(Gst.CLOCK_TIME_NONE, Gst.MessageType.EOS | Gst.MessageType.ERROR)
pipeline.set_state(Gst.State.NULL)
sys.exit(last.type != Gst.MessageType.EOS)
"""
os.environ.setdefault("SVT_LOG", "0")


@dataclass(frozen=True)
class Encoder:
    name: str
    preset: str
    mode: Mode
    fps: int
    keyframe_interval: int
    low_delay: bool = False
    adaptive_qp: bool = True
    is_10_bit: bool = False

    @classmethod
    def drawn(cls, name: str, fps: int, pixels: int, chance: Random) -> "Encoder":
        presets = _PRESETS[name]
        seconds = chance.choice((0.5, 1, 1, 2, 2, 2, 10, 10, 10, 10))
        return cls(
            name,
            chance.choice(presets if pixels < 100_000 else presets[: len(presets) // 2 + (pixels < 3e5)]),
            chance.choice(_MODES),
            fps,
            keyframe_interval=1 if name == "libx264" and chance.random() < 0.04 else round(seconds * fps),
            low_delay=chance.random() < 0.35,
            adaptive_qp=chance.random() < 0.75,
            is_10_bit=name not in (LEFT_OUT, "libvpx-vp9") and chance.random() < 0.1,
        )

    def encode(self, frames: Sequence[VideoFrame], crf: float, kbps: float, path: Path) -> None:
        """Writes Matroska. `crf` is on x264's scale; the mode says which of it and `kbps` count."""
        rate = max(4, round(kbps))
        if self.name == LEFT_OUT:
            self._through_gstreamer(frames, crf, rate, path)
            return
        options = {"libsvtav1": self._av1, "libvpx-vp9": self._vp9}.get(self.name, self._x26x)(crf, rate)
        with av.open(str(path), "w", "matroska") as container:
            stream = container.add_stream(self.name, self.fps, options)
            assert isinstance(stream, av.VideoStream)
            stream.width, stream.height = frames[0].width, frames[0].height
            stream.pix_fmt = "yuv420p10le" if self.is_10_bit else "yuv420p"
            stream.codec_context.thread_count = 1
            container.start_encoding()
            if hasattr(os, "sched_setscheduler"):  # run by root, SVT-AV1 gives its caller real-time priority
                os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))
            for index, frame in enumerate(frames):
                frame.pts, frame.time_base, frame.pict_type = index, Fraction(1, self.fps), PictureType.NONE
                container.mux(stream.encode(frame))
            container.mux(stream.encode(None))

    def _x26x(self, crf: float, kbps: int) -> dict[str, str]:
        rate = {
            "quality": f"crf={crf:.1f}",
            "capped": f"crf={crf - 6:.1f}:vbv-maxrate={kbps}:vbv-bufsize={2 * kbps}",
            "constant": f"bitrate={kbps}:vbv-maxrate={kbps}:vbv-bufsize={kbps}",
            "average": f"bitrate={kbps}",
            "qp": f"qp={min(51, round(crf + 2))}",
        }[self.mode]
        parameters = f"{rate}:keyint={self.keyframe_interval}"
        if not self.adaptive_qp:
            parameters += ":aq-mode=0" + (":mbtree=0" if self.name == "libx264" else ":cutree=0")
        if self.name == "libx265":
            parameters += ":log-level=none:pools=none:frame-threads=1:info=0"
        else:
            parameters += ":cpu-independent=1"
        tune = {"tune": "zerolatency"} if self.low_delay else {}
        return {"preset": self.preset, f"{self.name[3:]}-params": parameters, **tune}

    def _av1(self, crf: float, kbps: int) -> dict[str, str]:
        level = _on_63(crf)
        rate = {
            "quality": f"crf={level}",
            "capped": f"crf={level}:mbr={kbps}",
            "constant": f"rc=2:tbr={kbps}",
            "average": f"rc=1:tbr={kbps}",
            "qp": f"rc=0:aq-mode=0:qp={level}",
        }[self.mode]
        is_low_delay = self.mode == "constant" or (self.low_delay and self.mode in ("quality", "qp"))
        parameters = f"{rate}:keyint={self.keyframe_interval}:lp=1:pred-struct={1 if is_low_delay else 2}"
        return {"preset": self.preset, "svtav1-params": parameters}

    def _vp9(self, crf: float, kbps: int) -> dict[str, str]:
        level, bits = str(_on_63(crf)), f"{kbps}k"
        rate = {
            "quality": {"crf": level, "b": "0"},
            "capped": {"crf": str(_on_63(crf - 6)), "b": bits},
            "constant": {"b": bits, "minrate": bits, "maxrate": bits},
            "average": {"b": bits},
            "qp": {"qmin": level, "qmax": level, "b": bits},
        }[self.mode]
        deadline, speed = self.preset.split()
        return {
            **rate,
            "deadline": deadline,
            "cpu-used": speed,
            "g": str(self.keyframe_interval),
            "lag-in-frames": "0" if self.low_delay else "25",
            "aq-mode": "3" if self.adaptive_qp and self.low_delay else "0",
        }

    def _through_gstreamer(self, frames: Sequence[VideoFrame], crf: float, kbps: int, path: Path) -> None:
        """PyAV's wheel lacks OpenH264, which the system's GStreamer has."""
        qp = min(51, round(crf + 2))
        rate = f"qp-min={qp} qp-max={qp}" if self.mode in ("quality", "qp") else "qp-min=12 qp-max=51"
        with tempfile.NamedTemporaryFile() as raw:
            raw.writelines(frame.to_ndarray().tobytes() for frame in frames)
            raw.flush()
            pipeline = (
                f"filesrc location={raw.name} ! rawvideoparse format=i420 width={frames[0].width} "
                f"height={frames[0].height} framerate={self.fps}/1 ! openh264enc multi-thread=1 "
                f"complexity={self.preset} gop-size={self.keyframe_interval} rate-control=bitrate "
                f"bitrate={1500 * kbps} {rate} adaptive-quantization={self.adaptive_qp} "
                f'! h264parse ! matroskamux ! filesink location="{path}"'
            )
            command = ["/usr/bin/python3", "-I", "-c", _GSTREAMER, pipeline]
            subprocess.run(command, check=True, capture_output=True)


def _on_63(crf: float) -> int:
    """The level of AV1's and VP9's encoders that is roughly as coarse as x264's `crf`."""
    return max(1, min(63, round(1.9 * crf - 14)))
