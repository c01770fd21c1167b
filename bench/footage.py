"""Real footage, encoded once and kept under build/."""

import hashlib
from itertools import cycle, islice
from pathlib import Path

import av

from blurwatch.benchmark.footage import SIZES
from blurwatch.demo.footage import FPS
from blurwatch.outputs.lines import say

_FOLDER = Path(__file__).parent.parent / "build/speed"
_REPEATABLY = "threads=2:sliced-threads=0:cpu-independent=1"
# The encoder, its preset and its own settings. Cameras seldom use B-frames.
FORMS = {
    "h264-b": ("libx264", "veryfast", _REPEATABLY),
    "h264": ("libx264", "veryfast", f"{_REPEATABLY}:bframes=0"),
    "hevc": ("libx265", "ultrafast", "bframes=0:open-gop=0:log-level=none"),
}


def encoded(video: Path, size: str, seconds: float, form: str = "h264-b") -> Path:
    """One of `FORMS`, at the size's usual bit rate. A short video plays forth and back, with no cut."""
    with video.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()[:12]
    path = _FOLDER / f"{digest}-{size}-{form}-{seconds:g}s.mp4"
    if not path.exists():
        say(f"encoding {seconds:g} s at {size}, once")
        _FOLDER.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_suffix(".unfinished")
        _encode(video, size, round(seconds * FPS), form, unfinished)
        unfinished.replace(path)
    return path


def _encode(video: Path, size: str, count: int, form: str, path: Path) -> None:
    shape = SIZES[size]
    with av.open(f"file:{video}") as source:
        if not source.streams.video:
            raise ValueError(f"{video}: holds no video")
        decoded = islice(source.decode(video=0), count)
        frames = [
            frame.reformat(shape.width, shape.height, "yuv420p", interpolation="LANCZOS") for frame in decoded
        ]
    rate = f"bitrate={shape.kbps}:vbv-maxrate={shape.kbps}:vbv-bufsize={shape.kbps}"
    codec, preset, own = FORMS[form]
    options = {"preset": preset, f"{codec[3:]}-params": f"{rate}:keyint={2 * FPS}:scenecut=0:{own}"}
    with av.open(f"file:{path}", "w", format="mp4") as target:
        stream = target.add_stream(codec, rate=FPS, options=options)
        assert isinstance(stream, av.VideoStream)
        stream.width, stream.height, stream.pix_fmt = shape.width, shape.height, "yuv420p"
        for index, frame in enumerate(islice(cycle(frames + frames[-2:0:-1]), count)):
            # A fresh frame carries none of the original's timing, picture type or side data.
            plain = av.VideoFrame.from_ndarray(frame.to_ndarray(), format="yuv420p")
            plain.pts = index
            target.mux(stream.encode(plain))
        target.mux(stream.encode(None))
