"""VMAF of chosen grey pictures against the untouched ones."""

from collections.abc import Iterable

import av
import numpy as np

from bench.detection.scenes import Luma, Size
from bench.quality.vmaf import scores


def vmaf(pairs: Iterable[tuple[Luma, Luma]], size: Size) -> list[float]:
    """One score for each (seen, untouched) pair, as a still: movement would excuse some of the loss."""
    grey = np.full((size[1] // 2, size[0]), 128, np.uint8)

    def frame(luma: Luma) -> av.VideoFrame:
        return av.VideoFrame.from_ndarray(np.vstack([luma, grey]), "yuv420p")

    return scores(((frame(seen), frame(clean)) for seen, clean in pairs for _ in range(2)), size, 2)
