"""NR-BBD against its paper's two baselines, on clips encoded at rising QP."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import islice
from pathlib import Path

import av
import numpy as np

import blurkernels
from bench.papers.edge_width import edge_width
from bench.papers.row import Row
from blurkernels._luma import Luma

QPS = (24, 29, 34, 37, 40, 45)
FRAMES = 5

# By name: the metric, and the paper's verdicts on its monotonicity and its steadiness.
_METRICS: dict[str, tuple[Callable[[Luma], float], str, str]] = {
    "`bbd`": (blurkernels.bbd, "good", "steadiest"),
    "edge width over equal pixels (Ref-1_R)": (partial(edge_width, over_equal=True), "good", "less steady"),
    "edge width (Ref-1)": (edge_width, "bad on some", "least steady"),
}


def first_frames(clip: Path) -> list[Luma]:
    with av.open(f"file:{clip}") as container:
        frames = islice(container.decode(video=0), FRAMES)
        return [
            frame.reformat(format="yuv420p").to_ndarray()[: frame.height].astype(np.uint8) for frame in frames
        ]


def compressed(lumas: Sequence[Luma], qp: int) -> list[Luma]:
    """Through H.264 with one I-frame and then P-frames, all at `qp`."""
    encoder, decoder = av.CodecContext.create("libx264", "w"), av.CodecContext.create("h264", "r")
    assert isinstance(encoder, av.VideoCodecContext)
    height, width = lumas[0].shape
    encoder.height, encoder.width, encoder.pix_fmt, encoder.time_base = (
        height,
        width,
        "yuv420p",
        Fraction(1, 25),
    )
    encoder.options = {"preset": "veryfast", "x264-params": f"qp={qp}:ipratio=1:bframes=0:threads=1"}
    grey = np.full((height // 2, width), 128, np.uint8)
    frames = [av.VideoFrame.from_ndarray(np.vstack([luma, grey]), "yuv420p") for luma in lumas]
    packets = [packet for frame in (*frames, None) for packet in encoder.encode(frame)]
    decoded = [frame for packet in (*packets, None) for frame in decoder.decode(packet)]
    return [frame.to_ndarray()[:height].astype(np.uint8) for frame in decoded]


def rows(clips: dict[str, list[Luma]]) -> Iterator[Row]:
    scores = np.empty((len(_METRICS), len(clips), len(QPS)))
    for clip, lumas in enumerate(clips.values()):
        for rung, qp in enumerate(QPS):
            pictures = compressed(lumas, qp)
            scores[:, clip, rung] = [np.mean([*map(metric, pictures)]) for metric, *_ in _METRICS.values()]
    for (name, (_, paper, _)), ladders in zip(_METRICS.items(), scores, strict=True):
        rises = np.diff(ladders) > 0
        ours = f"{rises.all(axis=1).sum()} of {len(clips)} clips; {rises.sum()} of {rises.size} steps"
        failing = [clip for clip, steps in zip(clips, rises, strict=True) if not steps.all()]
        reason = f"It dips on {', '.join(failing)}" if failing and paper == "good" else ""
        yield Row(f"Liu 2009: rises at every QP step, {name}", paper, ours, reason)
    for (name, (_, _, paper)), ladders in zip(_METRICS.items(), scores, strict=True):
        spread = ladders.std(axis=0, ddof=1).mean()
        rise = (ladders[:, -1] - ladders[:, 0]).mean()
        ours = f"{spread / ladders.mean():.0%} of its mean; {spread / abs(rise):.1f} times its change with QP"
        reason = "Walks over equal pixels run far in flat areas, which some clips have and others lack"
        yield Row(f"Liu 2009: deviation over clips, {name}", paper, ours, reason if name == "`bbd`" else "")
