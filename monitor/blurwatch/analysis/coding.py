"""How hard the encoder is squeezing, from QP by picture type and from bits."""

import math
from typing import NamedTuple

import numpy as np

from blurkernels import Tiles
from blurwatch.records.picture import Picture

QP_SECONDS = 0.12
BITS_SECONDS = 0.25
B_GAP_SECONDS = 2.0
_CODABLE_ENERGY = 20  # a pixel; bits grow with the logarithm of the energy above it
_MPEG_QUANTISER_CODECS = ("mpeg1video", "mpeg2video", "mpeg4", "h263", "flv", "msmpeg4v2", "msmpeg4v3")
_VP9_INDICES, _VP9_QPS = (0, 32, 64, 128, 192, 255), (0, 18, 23, 31, 41, 51)


def h264_qp(codec: str, qp: float) -> float:
    """The H.264 QP with about the same quantiser step."""
    if codec in _MPEG_QUANTISER_CODECS:
        return 4 + 6 * math.log2(2 * max(qp, 1))
    if codec == "vp9":
        return float(np.interp(qp, _VP9_INDICES, _VP9_QPS))
    return qp


def _richness(bits_per_pixel: float, tiles: Tiles) -> float | None:
    detail = float(np.log1p(tiles.energy[0] / np.float32(_CODABLE_ENERGY * Tiles.size**2)).mean())
    return bits_per_pixel / detail if detail > 0.01 else None


def _follow(level: float | None, value: float, elapsed: float, seconds: float) -> float:
    return value if level is None else level + (value - level) * -math.expm1(-elapsed / seconds)


class Coding(NamedTuple):
    """The encoder's effort at one moment. QPs are on H.264's scale, but for `reported_qp`."""

    qp: float | None = None  # as of a P-frame, so None until one has come
    key_qp: float | None = None  # of the latest keyframe
    reported_qp: float | None = None  # as `qp`, on the codec's own scale
    bits: float | None = None  # a pixel, between keyframes
    # Without a QP: the latest keyframe's bits for each unit of detail in it. Whatever the scene, H.264 gives
    # about 0.3 at QP 22, 0.1 at QP 32 and 0.04 at QP 42. Blur before the encoder raises it.
    key_richness: float | None = None


class CodingTracker:
    """I, P and B pictures sit at different QPs by design, so each is read against its own kind."""

    def __init__(self) -> None:
        self._qp: float | None = None
        self._p_qp: float | None = None
        self._b_gap: float | None = None
        self._key_qp: float | None = None
        self._bits: float | None = None
        self._key_richness: float | None = None
        self._codec = ""
        self._t = -math.inf
        self._after_key = False

    def add(self, picture: Picture, tiles: Tiles) -> None:
        elapsed, self._t, self._codec = picture.t - self._t, picture.t, picture.codec
        qp, is_key = picture.qp, picture.pict_type == "I"
        bits = picture.bits / picture.luma.size if picture.bits else None
        keys_only, self._after_key = is_key and self._after_key, is_key
        if is_key:
            self._key_qp = qp
            self._key_richness = _richness(bits, tiles) if bits and qp is None else None
            if not keys_only:
                return
        if bits:
            self._bits = _follow(self._bits, bits, elapsed, BITS_SECONDS)
        if qp is None:
            self._qp = None
            return
        if picture.pict_type != "B":
            self._p_qp = qp
        elif self._p_qp is not None:
            self._b_gap = _follow(self._b_gap, min(max(qp - self._p_qp, 0), 8), elapsed, B_GAP_SECONDS)
            qp -= self._b_gap
        self._qp = _follow(self._qp, qp, elapsed, QP_SECONDS)

    def now(self) -> Coding:
        qp, key_qp = (None if q is None else h264_qp(self._codec, q) for q in (self._qp, self._key_qp))
        return Coding(qp, key_qp, self._qp, self._bits, self._key_richness)
