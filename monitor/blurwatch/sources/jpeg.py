"""A picture in colour, as a JPEG."""

from fractions import Fraction

from av.codec.context import CodecContext
from av.error import FFmpegError
from av.video.frame import VideoFrame
from av.video.reformatter import ColorRange, Colorspace, VideoReformatter

from blurwatch.records.picture import Picture

_FORMAT = "yuvj420p"
_EVIDENCE = {"qmin": "2", "qmax": "2"}  # fine enough to add no blur of its own
_PREVIEW = {"qmin": "4", "qmax": "4", "huffman": "default"}  # optimal tables cost a second pass


def to_jpeg(picture: Picture | None) -> bytes | None:
    """Encodes a picture at full size, as coded. None if there is no picture, or JPEG cannot hold it."""
    return _encode(picture, None, _EVIDENCE)


def to_preview(picture: Picture, longest_side: int) -> bytes | None:
    """Like `to_jpeg`, but smaller and quicker."""
    return _encode(picture, longest_side, _PREVIEW)


def _encode(picture: Picture | None, longest_side: int | None, options: dict[str, str]) -> bytes | None:
    if picture is None or not isinstance(frame := picture.decoded, VideoFrame):
        return None
    try:
        if longest_side and (scale := longest_side / max(frame.width, frame.height)) < 1:
            width, height = (2 * max(1, round(side * scale / 2)) for side in (frame.width, frame.height))
            frame = VideoReformatter().reformat(frame, width, height, interpolation="AREA", threads=1)
        # Through RGB, as JPEG has one colour matrix and one range whatever the video's are.
        rgb = VideoReformatter().reformat(frame, format="rgb24", threads=1)
        frame = VideoReformatter().reformat(
            rgb, format=_FORMAT, dst_colorspace=Colorspace.ITU601, dst_color_range=ColorRange.JPEG, threads=1
        )
        encoder = CodecContext.create("mjpeg", "w")
        encoder.width, encoder.height, encoder.pix_fmt = frame.width, frame.height, _FORMAT
        encoder.time_base, encoder.thread_count = Fraction(1, 25), 1
        encoder.options = dict(options)
        frame.pts = None
        return b"".join(bytes(packet) for packet in (*encoder.encode(frame), *encoder.encode(None)))
    except (FFmpegError, ValueError, MemoryError):
        return None
