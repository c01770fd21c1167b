"""How hard the encoder is squeezing, from QP by picture type and from bits."""

import math
from typing import NamedTuple

import numpy as np

from blurkernels import Tiles
from blurwatch.analysis.area import MACROBLOCKS_PER_TILE
from blurwatch.analysis.look import Look
from blurwatch.records.picture import Picture

QP_SECONDS = 0.12
BITS_SECONDS = 0.25
B_GAP_SECONDS = 2.0
WIDEST_B_GAP = 8.0
COARSEST_SHARE = 0.25  # of the detail
USUAL_SPREAD = 3.0  # how far that share lies above the mean QP in a picture that is detailed all over
_CODABLE_ENERGY = 20  # a pixel; bits grow with the logarithm of the energy above it
_MPEG_QUANTISER_CODECS = ("mpeg1video", "mpeg2video", "mpeg4", "h263", "flv", "msmpeg4v2", "msmpeg4v3")
_VP9_INDICES, _VP9_QPS = (0, 32, 64, 128, 192, 255), (0, 18, 23, 31, 41, 51)


def h264_qp(codec: str, qp: float) -> float:
    """The H.264 QP with about the same quantiser step."""
    if codec in _MPEG_QUANTISER_CODECS:
        return 4 + 6 * math.log2(2 * max(qp, 1))
    if codec in ("vp9", "av1"):
        return float(np.interp(qp, _VP9_INDICES, _VP9_QPS))
    return qp


def _qp_on_detail(picture: Picture, look: Look | None) -> float | None:
    """Encoders give plain areas a fine QP, so a wall, a sky or black bars hide a coarse one from the mean."""
    if picture.qp is None:
        return None
    mean = h264_qp(picture.codec, picture.qp)
    if picture.qp_map is None or look is None:
        return mean
    qps, weights = picture.qp_map[look.area.window(MACROBLOCKS_PER_TILE)].ravel(), look.macroblock_weights
    if qps.size != weights.size:  # the picture has just changed its size
        return mean
    reached = np.bincount(qps, weights).cumsum()
    coarse = int(reached.searchsorted(reached[-1] * (1 - COARSEST_SHARE)))
    return max(mean, h264_qp(picture.codec, coarse) - USUAL_SPREAD)


def _richness(bits_per_pixel: float, tiles: Tiles) -> float | None:
    detail = float(np.log1p(tiles.energy[0] / np.float32(_CODABLE_ENERGY * Tiles.size**2)).mean())
    return bits_per_pixel / detail if detail > 0.01 else None


def _follow(level: float | None, value: float, elapsed: float, seconds: float) -> float:
    return value if level is None else level + (value - level) * -math.expm1(-elapsed / seconds)


class Coding(NamedTuple):
    """The encoder's effort at one moment. QPs are on H.264's scale, and of the blocks that hold detail."""

    qp: float | None = None  # as of a P-frame, so None until one has come
    key_qp: float | None = None  # of the latest keyframe
    reported_qp: float | None = None  # but this is the mean of all blocks, on the codec's own scale
    bits: float | None = None  # a pixel, between keyframes
    # Without a QP: the latest keyframe's bits for each unit of detail in it. Whatever the scene, H.264 gives
    # about 0.3 at QP 22, 0.1 at QP 32 and 0.04 at QP 42. Blur before the encoder raises it.
    key_richness: float | None = None


class _Level:
    """QP as of a P-frame. B-frames sit higher by design, so their usual gap is taken off."""

    def __init__(self) -> None:
        self.qp: float | None = None
        self._p_qp: float | None = None
        self._b_gap: float | None = None
        self._floor = 0.0  # a B-frame that skips its blocks is as coarse as the picture that it copies

    def note_keyframe(self, qp: float | None) -> None:
        self._floor = min(self._floor, qp or 0.0)

    def add(self, qp: float | None, pict_type: str | None, elapsed: float) -> None:
        if qp is None:
            self.qp = None
            return
        if pict_type != "B":
            self._p_qp = self._floor = qp
        elif self._p_qp is not None:
            gap = min(max(qp - self._p_qp, 0), WIDEST_B_GAP)
            self._b_gap = _follow(self._b_gap, gap, elapsed, B_GAP_SECONDS)
            qp = max(qp - self._b_gap, self._floor)
        self.qp = _follow(self.qp, qp, elapsed, QP_SECONDS)


class CodingTracker:
    """Keyframes sit at their own QP and size, so they are read against their own kind."""

    def __init__(self) -> None:
        self._judged, self._reported = _Level(), _Level()
        self._key_qp: float | None = None
        self._bits: float | None = None
        self._key_richness: float | None = None
        self._t = -math.inf
        self._after_key = False

    def add(self, picture: Picture, tiles: Tiles, look: Look | None) -> None:
        """`look` is the latest, and tells where the detail is."""
        elapsed, self._t = picture.t - self._t, picture.t
        qp, is_key = _qp_on_detail(picture, look), picture.pict_type == "I"
        bits = picture.bits / picture.luma.size if picture.bits else None
        keys_only, self._after_key = is_key and self._after_key, is_key
        if is_key:
            self._key_qp = qp
            self._judged.note_keyframe(qp)
            self._reported.note_keyframe(picture.qp)
            self._key_richness = _richness(bits, tiles) if bits and qp is None else None
            if not keys_only:
                return
        if bits:
            self._bits = _follow(self._bits, bits, elapsed, BITS_SECONDS)
        self._judged.add(qp, picture.pict_type, elapsed)
        self._reported.add(picture.qp, picture.pict_type, elapsed)

    def now(self) -> Coding:
        return Coding(self._judged.qp, self._key_qp, self._reported.qp, self._bits, self._key_richness)
