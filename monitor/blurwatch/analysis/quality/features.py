"""What the quality model reads of a stretch: its QPs, bits, metrics and texture."""

import math
from typing import NamedTuple

from blurkernels import Measurement, Tiles
from blurkernels.quality import SCALES, Sum, Texture
from blurwatch.analysis.coding import h264_qp
from blurwatch.analysis.quality import CODECS
from blurwatch.records.picture import Picture

_LOOK_SECONDS = 0.24  # between readings of the tiles
_B_PATIENCE = 1.4  # B-frames skip most blocks, whose QP says little, so a look waits longer for another kind
_SHORTEST_SECONDS = 0.4
_SMALLEST_SIDE = 96
_FLAT = 0.15  # mean log energy; VMAF means little where there is nothing to lose
_MOST_ZERO_QP = 0.1  # some cameras write QP 0 into the blocks that they skip
_MOVING = 0.1  # of the detail is redrawn from one look to the next
_BY_WEIGHT = Sum.REDRAWN, Sum.FLICKER, Sum.DETAIL_MOTION, Sum.FINEST_SHARE, Sum.FINE_SHARE


class Features(NamedTuple):
    """QPs are on H.264's scale. Pixels, bits, `bbd` and `haar` are logarithms, and bits are for a pixel."""

    is_h264: float
    is_hevc: float
    is_av1: float
    is_vp9: float
    pixels: float
    bits: float
    inter_bits: float
    b_bits_share: float
    key_bits_share: float
    b_share: float
    # These five are less `drawn_qp`, and fade to 0 in a still picture, which any QP copies unharmed.
    qp: float
    qp_by_bits: float
    p_qp: float
    lowest_qp: float
    block_qp: float
    reblur: float
    bbd: float
    haar: float
    # The rest are of the tiles.
    drawn_qp: float
    drawn_spread: float
    redrawn: float
    flicker: float
    detail_motion: float
    finest_share: float
    fine_share: float
    detail_1: float
    detail_2: float
    detail_3: float
    detail_4: float
    kept_1: float  # the share of the detail that stands above the quantiser's noise
    kept_2: float
    kept_3: float
    kept_4: float
    detail_spread: float
    motion: float
    log_motion: float
    contrast: float
    variation: float
    edges: float
    brightness: float


_Coded = tuple[str | None, float, int]  # a frame's type, QP and bits


class Stretch:
    """Gathers the frames since the last `close`.

    It can tell only from an unbroken run of sound frames that began at a keyframe, because a still
    picture's quality was settled there.
    """

    def __init__(self) -> None:
        self.frames = 0
        self._coded: list[_Coded] = []
        self._scores: list[tuple[float, float, float]] = []  # of each look
        self._texture: Texture | None = None  # None until a run begins
        self._next: tuple[int, str, tuple[int, ...]] = (
            0,
            "",
            (),
        )  # the index, codec and shape that continue it
        self._before: Tiles | None = None
        self._after_key = False
        self._first_t = self._t = self._looked_at = 0.0
        self._bits = self._qp_bits = 0.0  # since the last look

    def add(self, picture: Picture, measurement: Measurement) -> None:
        self.frames += 1
        qp, bits, kind, t, tiles = picture.qp, picture.bits, picture.pict_type, picture.t, measurement.tiles
        codec, shape, is_key = picture.codec, picture.luma.shape, kind == "I"
        if qp is None or not bits or picture.damaged:
            self._texture = None
            return
        if self._texture is None or (picture.index, codec, shape) != self._next or picture.follows_undecoded:
            if not is_key or codec not in CODECS or min(shape) < _SMALLEST_SIDE:
                self._texture = None
                return
            self._texture, self._before, self._looked_at, self._coded = Texture(tiles), None, -math.inf, []
        if not self._coded:
            self._first_t = t
        self._coded.append((kind, qp, bits))
        self._bits += bits
        self._qp_bits += qp * bits
        wait = _LOOK_SECONDS * _B_PATIENCE if kind == "B" else _LOOK_SECONDS
        if (is_key and not self._after_key) or t - self._looked_at >= wait:
            level = h264_qp(codec, qp if is_key else self._qp_bits / self._bits)
            self._texture.look(tiles, self._before or tiles, level, picture.qp_map, qp, is_key)
            self._scores.append((measurement.reblur, measurement.bbd, measurement.haar))
            self._looked_at, self._bits, self._qp_bits = t, 0, 0
        self._next, self._before, self._after_key, self._t = (
            (picture.index + 1, codec, shape),
            tiles,
            is_key,
            t,
        )

    def close(self) -> Features | None:
        """The stretch's features, or None if it cannot be judged. The next stretch begins."""
        frames, coded, scores = self.frames, self._coded, self._scores
        self.frames, self._coded, self._scores = 0, [], []
        sums = self._texture.take() if self._texture else None
        if not (sums and scores and len(coded) == frames > 1):
            return None
        if (self._t - self._first_t) * frames / (frames - 1) < _SHORTEST_SECONDS:
            return None
        looks = len(scores)
        means = [each / looks for each in sums]
        reblur, bbd, haar = [sum(each) / looks for each in zip(*scores, strict=True)]
        if means[Sum.WEIGHT] < _FLAT or means[Sum.ZERO_QP] > _MOST_ZERO_QP or math.isnan(reblur + bbd + haar):
            return None
        _, codec, shape = self._next
        sizes, qps = _of_bitstream(codec, math.prod(shape), coded)
        drawn_qp, block_qp, redrawn = [
            means[each] / means[Sum.WEIGHT] for each in (Sum.DRAWN_QP, Sum.BLOCK_QP, Sum.REDRAWN)
        ]
        rises = [(qp - drawn_qp) * min(1, redrawn / _MOVING) for qp in (*qps, block_qp)]
        return Features._make([*sizes, *rises, reblur, math.log(bbd), math.log(haar), *_of_tiles(means)])


def _of_bitstream(codec: str, pixels: int, coded: list[_Coded]) -> tuple[list[float], list[float]]:
    """The features of the codec and the bits, and the QPs."""
    bits = key_bits = b_bits = keys = b_frames = 0
    qps = b_qps = qp_bits = 0.0
    lowest = math.inf
    for kind, qp, size in coded:
        bits, qps, qp_bits = bits + size, qps + qp, qp_bits + qp * size
        if qp < lowest:
            lowest = qp
        if kind == "I":
            keys, key_bits = keys + 1, key_bits + size
        elif kind == "B":
            b_frames, b_bits, b_qps = b_frames + 1, b_bits + size, b_qps + qp
    frames = len(coded)
    inter_bits = (bits - key_bits) / (frames - keys) if keys < frames else bits / frames
    p_qp = (qps - b_qps) / (frames - b_frames) if b_frames < frames else lowest
    sizes = [
        *[float(codec == each) for each in CODECS],
        *map(math.log, (pixels, bits / frames / pixels, inter_bits / pixels)),
        *(b_bits / bits, key_bits / bits, b_frames / frames),
    ]
    return sizes, [h264_qp(codec, qp) for qp in (qps / frames, qp_bits / bits, p_qp, lowest)]


def _of_tiles(means: list[float]) -> list[float]:
    weight = means[Sum.WEIGHT]
    drawn_qp = means[Sum.DRAWN_QP] / weight
    details, above = (means[first : first + SCALES] for first in (Sum.DETAIL, Sum.ABOVE_NOISE))
    return [
        drawn_qp,
        math.sqrt(max(0, means[Sum.DRAWN_QP_SQUARED] / weight - drawn_qp**2)),
        *[means[each] / weight for each in _BY_WEIGHT],
        *details,
        *[math.log(kept / (detail + 0.01) + 0.01) for kept, detail in zip(above, details, strict=True)],
        math.sqrt(max(0, means[Sum.WEIGHT_SQUARED] - weight**2)),
        math.log1p(means[Sum.MOTION]),
        means[Sum.LOG_MOTION],
        math.log(means[Sum.CONTRAST]),
        math.log(means[Sum.VARIATION] + 0.01),
        means[Sum.EDGES],
        means[Sum.BRIGHTNESS],
    ]
