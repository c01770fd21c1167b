"""Encodes the scene with x264, with faults at known times."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from blurwatch.records.clock import clock

if TYPE_CHECKING:
    from av import VideoFrame

    from blurwatch.demo.canvas import Image

Span = tuple[float, float]  # from and to, in seconds

FPS = 25
STARVED_QP = 44
DEFOCUS = 1 / 150
_FOCUS_PULL = 0.2  # seconds that the lens takes to drift out, and back


@dataclass(frozen=True, slots=True)
class Footage:
    width: int = 640
    height: int = 360
    seconds: float = 16.0
    seed: int = 0
    qp_spike: Span | None = None
    defocus: Span | None = None
    kbps: int | None = None  # constant quality if not given

    def describe(self) -> str:
        faults = {"a QP spike": self.qp_spike, "a defocus": self.defocus}
        planted = " and ".join(f"{fault} at {clock(span[0])}" for fault, span in faults.items() if span)
        street = f"{self.seconds:g} s of a street at {self.width}x{self.height}"
        return f"{street}, with {planted}" if planted else street


DEMO = Footage(qp_spike=(5.0, 7.0), defocus=(11.0, 13.0))


def record(footage: Footage, path: Path) -> None:
    """Writes H.264 in the container that the path's suffix names."""
    import av
    from av.video.frame import PictureType

    from blurwatch.demo.scene import Scene

    scene = Scene(footage.width, footage.height, footage.seed)
    with av.open(str(path), "w") as container:
        stream = container.add_stream("libx264", rate=FPS, options=_x264_options(footage))
        encoder = stream.codec_context
        encoder.width, encoder.height, encoder.pix_fmt = footage.width, footage.height, "yuv420p"
        for index in range(round(footage.seconds * FPS)):
            picture = scene.draw(index / FPS, _defocus_at(footage.defocus, index / FPS))
            frame = to_frame(picture, index)
            if _opens_spike(footage.qp_spike, index):
                frame.pict_type = PictureType.I
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))


def to_frame(rgb: "Image", index: int) -> "VideoFrame":
    import av
    import cv2

    planes = cv2.cvtColor(rgb, cv2.COLOR_RGB2YUV_I420).astype("u1", copy=False)
    frame = av.VideoFrame.from_ndarray(planes, format="yuv420p")
    frame.pts = index
    return frame


def _x264_options(footage: Footage) -> dict[str, str]:
    # A fixed thread count gives the same bits whatever the number of cores.
    parameters = [f"keyint={2 * FPS}", "scenecut=0", "threads=2", "sliced-threads=0"]
    parameters.append("crf=23" if footage.kbps is None else f"bitrate={footage.kbps}")
    if footage.qp_spike:
        first, after = (round(t * FPS) for t in footage.qp_spike)
        parameters.append(f"zones={first},{after - 1},q={STARVED_QP}")
    return {"preset": "superfast", "x264-params": ":".join(parameters)}


def _opens_spike(span: Span | None, index: int) -> bool:
    """Whether this frame is one of the two keyframes that open the QP spike.

    The spike needs a keyframe, as between them a still background is copied whatever the QP.
    x264 gives a keyframe the QP of the frames before it, unless it follows another; hence two.
    """
    return span is not None and round(span[0] * FPS) - index in (0, 1)


def _defocus_at(span: Span | None, t: float) -> float:
    if span is None:
        return 0.0
    return DEFOCUS * min(1.0, max(0.0, min(t - span[0], span[1] - t) / _FOCUS_PULL))
