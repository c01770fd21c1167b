"""The quantiser of each block, from the side data that FFmpeg's decoders export."""

from typing import Any

import numpy as np
from av.sidedata.encparams import VideoEncParamsType
from av.sidedata.sidedata import SideDataContainer, Type
from av.video.frame import VideoFrame
from numpy.typing import NDArray

_MACROBLOCK = 16
_X, _WIDTH, _HEIGHT, _DELTA_QP = 0, 2, 3, 4  # the int32 fields of an AVVideoBlockParams
_QP_PER_BIT = 6  # H.264 extends its scale by this for each bit of depth beyond 8


def read_qp(frame: VideoFrame, depth: int) -> tuple[float | None, NDArray[np.int32] | None]:
    """The mean QP over coded blocks and the map of macroblocks, as far as the codec has them."""
    # `frame.side_data` would tie the frame into a reference cycle.
    params: Any = SideDataContainer(frame).get(Type.VIDEO_ENC_PARAMS)  # type: ignore[call-arg, call-overload, unused-ignore]
    if params is None:
        return None, None
    count, base, scale = params.nb_blocks, params.qp, params.codec_type
    if not count:
        return float(base), None
    blocks: NDArray[np.int32] = np.ndarray(
        (count, _DELTA_QP + 1), np.int32, params, params.blocks_offset, (params.block_size, 4)
    )
    deltas = blocks[:, _DELTA_QP]
    if scale == VideoEncParamsType.VP9:
        return base + float(np.average(deltas, weights=blocks[:, _WIDTH] * blocks[:, _HEIGHT])), None
    if scale == VideoEncParamsType.MPEG2:
        qps = (deltas + 1) >> 1  # exported doubled
    else:
        qps = deltas + (base - _QP_PER_BIT * (depth - 8))
        if depth > 8:
            np.maximum(qps, 0, out=qps)
    columns = int(blocks[-1, _X]) // _MACROBLOCK + 1
    # Blocks cover the coded size, which interlacing and cropping make larger than the picture.
    shown = qps.reshape(-1, columns)[: -(-frame.height // _MACROBLOCK), : -(-frame.width // _MACROBLOCK)]
    return int(np.add.reduce(qps, dtype=np.int32)) / count, shown
