"""The one-second stretches of the corpus: their features, as the product takes them, and their truth."""

import hashlib
import inspect
import pickle
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import av

import blurkernels
from bench.quality.corpus import Encode
from blurkernels.quality import Texture
from blurwatch.analysis.coding import h264_qp
from blurwatch.analysis.quality.features import Features, Stretch
from blurwatch.sources import SourceOptions, open_source

_CODE = hashlib.sha256(b"".join(Path(inspect.getfile(each)).read_bytes() for each in (Stretch, Texture)))


class Reading(NamedTuple):
    frames: range
    features: Features | None
    qp: float  # the plain mean, on H.264's scale


class Second(NamedTuple):
    encode: Encode
    features: Features | None
    qp: float
    vmaf: float
    larger_vmaf: float | None


def seconds(encode: Encode) -> Iterator[Second]:
    kept = encode.path.with_suffix(f".{_CODE.hexdigest()[:8]}.pickle")
    if not kept.exists():
        kept.write_bytes(pickle.dumps(list(_read(encode))))
    for frames, features, qp in pickle.loads(kept.read_bytes()):
        own, larger = (
            [each[at] for at in frames if at in each] for each in (encode.vmaf, encode.larger_vmaf)
        )
        if own and len(frames) > encode.take.fps / 2:
            yield Second(encode, features, qp, fmean(own), fmean(larger) if larger else None)


def kbps_of(video: Path) -> float:
    with av.open(str(video)) as container:
        stream = container.streams.video[0]
        sizes = [packet.size for packet in container.demux(stream) if packet.size]
        return 8 * fmean(sizes) * float(stream.guessed_rate or 0) / 1000


def _read(encode: Encode) -> Iterator[Reading]:
    """Closes each stretch where the analyser does: at the first frame of the next second."""
    stretch, qps, first, second = Stretch(), list[float](), 0, 0

    def close() -> Reading:
        return Reading(
            range(first, len(qps)), stretch.close(), h264_qp(source.info.codec, fmean(qps[first:]))
        )

    with open_source(str(encode.path), SourceOptions(threads=1)) as source:
        for picture in source:
            stretch.add(picture, blurkernels.measure(picture.luma))
            qps.append(picture.qp or 0)
            if int(picture.t) > second:
                yield close()
                first, second = len(qps), int(picture.t)
    if first < len(qps):
        yield close()
