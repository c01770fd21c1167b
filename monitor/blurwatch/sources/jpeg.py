"""A picture in colour, as a JPEG."""

from fractions import Fraction

from av.codec.context import CodecContext
from av.error import FFmpegError
from av.video.frame import VideoFrame
from av.video.reformatter import ColorRange, Colorspace, VideoReformatter

from blurwatch.records.picture import Picture

_FORMAT = "yuvj420p"
_QUANTISER = "2"  # fine enough to add no blur of its own to the evidence


def to_jpeg(picture: Picture | None) -> bytes | None:
    """At full size and as coded. None if there is no picture, or JPEG cannot hold it."""
    if picture is None or not isinstance(picture.decoded, VideoFrame):
        return None
    try:
        # Through RGB, as JPEG has one colour matrix and one range whatever the video's are.
        rgb = VideoReformatter().reformat(picture.decoded, format="rgb24", threads=1)
        frame = VideoReformatter().reformat(
            rgb, format=_FORMAT, dst_colorspace=Colorspace.ITU601, dst_color_range=ColorRange.JPEG, threads=1
        )
        encoder = CodecContext.create("mjpeg", "w")
        encoder.width, encoder.height, encoder.pix_fmt = frame.width, frame.height, _FORMAT
        encoder.time_base, encoder.thread_count = Fraction(1, 25), 1
        encoder.options = {"qmin": _QUANTISER, "qmax": _QUANTISER}
        frame.pts = None
        return b"".join(bytes(packet) for packet in (*encoder.encode(frame), *encoder.encode(None)))
    except (FFmpegError, ValueError, MemoryError):
        return None
