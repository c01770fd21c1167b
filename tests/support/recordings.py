"""Small encodes with known properties, and ways to read them back, for the tests of sources."""

from fractions import Fraction

import av
import numpy as np

from blurwatch.sources import SourceOptions, open_source

FPS = 25
# Without `cpu-independent`, x264's AVX-512 code gives other bits from one run to the next.
_X264 = "qp=30:ipratio=1:pbratio=1:keyint=10:scenecut=0:bframes=0:cpu-independent=1"


def texture(index, width=160, height=96):
    """Seeded blocks of grey that slide sideways."""
    cells = np.random.default_rng(7).integers(30, 220, (height // 4 + 1, width // 4 + 1), dtype=np.uint8)
    return np.roll(cells.repeat(4, 0).repeat(4, 1), index, axis=1)[:height, :width].copy()


def record(path, frames=30, *, codec="libx264", pix_fmt="yuv420p", size=(160, 96), x264="", **extra):
    """x264 encodes at QP 30 with a keyframe every 10 frames, unless `x264` says otherwise.

    `stamps` are milliseconds; `options` go to the encoder, and `muxing` to the muxer.
    """
    options = dict(extra.get("options", {}))
    if codec == "libx264":
        options["x264-params"] = f"{_X264}:{x264}"
    stamps = extra.get("stamps")
    time_base = Fraction(1, 1000 if stamps else FPS)
    with av.open(f"file:{path}", "w", container_options=extra.get("muxing")) as container:
        stream = container.add_stream(codec, FPS, options=options)
        encoder = stream.codec_context
        encoder.width, encoder.height = size
        encoder.pix_fmt, encoder.thread_count, encoder.time_base = pix_fmt, 1, time_base
        for index, stamp in enumerate(stamps or range(frames)):
            rgb = texture(index, *size)[..., None].repeat(3, 2)
            frame = av.VideoFrame.from_ndarray(rgb, format="rgb24")
            frame.pts, frame.time_base = stamp, time_base
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def packets_of(path):
    """The bytes of each video packet, in decoding order."""
    with av.open(f"file:{path}") as container:
        return [bytes(packet) for packet in container.demux(video=0) if packet.size]


def read(address, **options):
    """Every picture, and the source that they came from."""
    with open_source(str(address), SourceOptions(**options)) as source:
        return list(source), source
