"""Real clips, held in memory and played for as long as a trial needs."""

from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import av
import numpy as np
from numpy.typing import NDArray

Luma = NDArray[np.uint8]
CLIP_FPS = 25
CLIP_FRAMES = 150


@dataclass(frozen=True)
class Reel:
    """The luma of a clip's first seconds. Colour is dropped, as blurwatch does not look at it."""

    frames: list[Luma]

    @classmethod
    def load(cls, path: Path, size: tuple[int, int]) -> "Reel":
        width, height = size
        with av.open(str(path)) as container:
            decoded = islice(container.decode(video=0), CLIP_FRAMES)
            scaled = (frame.reformat(width, height, "yuv420p", interpolation="LANCZOS") for frame in decoded)
            return cls([np.asarray(frame.to_ndarray()[:height], np.uint8) for frame in scaled])

    def at(self, t: float) -> Luma:
        """The clip swings to and fro, so that it never has to jump back to its start."""
        last = max(len(self.frames) - 1, 1)
        position = last - abs(round(t * CLIP_FPS) % (2 * last) - last)
        return self.frames[min(position, len(self.frames) - 1)]


def fitted_size(path: Path, widest: int) -> tuple[int, int]:
    """The clip's size, reduced to `widest` and to multiples of 8."""
    with av.open(str(path)) as container:
        frame = next(container.decode(video=0))
    scale = min(1.0, widest / frame.width)
    return int(frame.width * scale) // 8 * 8, int(frame.height * scale) // 8 * 8
