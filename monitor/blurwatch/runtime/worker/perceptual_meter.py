"""Takes the two perceptual metrics of a picture, and says when a video is due for them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

import blurkernels
from blurwatch.records.picture import Picture

Scores = dict[str, float | None]


def measurable(score: float) -> float | None:
    return float(score) if math.isfinite(score) else None


def upright(picture: Picture) -> NDArray[np.uint8]:
    """A copy of the luma as a player shows it, which holds on to none of the decoder's memory."""
    return np.rot90(picture.luma, round(picture.rotation / 90)).copy()


class PerceptualMeter:
    """Scores a picture. Raises ValueError if `model` is not a file that `blurwatch train` wrote."""

    def __init__(
        self, metrics: Sequence[str], model: str | None = None, depth: NDArray[Any] | None = None
    ) -> None:
        self.metrics = metrics
        self._model = None if model is None else blurkernels.EdgeBlurModel.load(model)
        self._depth = depth

    def read(self, luma: NDArray[np.uint8]) -> Scores:
        return {name: measurable(self._score(name, luma)) for name in self.metrics}

    def warm_up(self) -> None:
        """Runs the metrics once, so that they import and compile what they need now."""
        self.read(np.random.default_rng(0).integers(0, 256, (96, 128), np.uint8))

    def _score(self, name: str, luma: NDArray[np.uint8]) -> float:
        if name == "edge_blur":
            return blurkernels.edge_blur(luma, self._model)
        return blurkernels.out_of_focus(luma, self._depth)


class Schedule:
    """The first picture in each `interval` of stream time is due; with 0, every picture."""

    def __init__(self, interval: float) -> None:
        self._interval = interval
        self._served = -1.0

    def is_due(self, t: float) -> bool:
        return not self._interval or self._slot(t) > self._served

    def serve(self, t: float) -> None:
        if self._interval:
            self._served = self._slot(t)

    def _slot(self, t: float) -> float:
        return (t + 1e-6) // self._interval  # times are rounded to microseconds
