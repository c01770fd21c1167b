"""The fitted part of the quality estimate: a small network and two curves, all in one file."""

import json
import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from blurwatch.analysis.quality.features import Features

FORMAT_VERSION = 1
SHIPPED = Path(__file__).with_name("model.npz")
_FAR = 0.4  # beyond a feature's fitted range, as a share of that range

Floats = NDArray[np.float64]


class Network(NamedTuple):
    """One hidden layer of tanh units, beside a linear term."""

    lowest: Floats  # each feature's fitted range
    highest: Floats
    weights: Floats  # (features, units + 1); the last column is the linear term's
    biases: Floats
    outputs: Floats  # (units,)

    def __call__(self, features: Features) -> float | None:
        """The estimate from 0 to 100, or None if a feature lies far outside its fitted range."""
        values = np.array(features)
        within = np.minimum(np.maximum(values, self.lowest), self.highest)
        if (np.abs(values - within) > _FAR * (self.highest - self.lowest)).any():
            return None
        sums = within @ self.weights + self.biases
        return 50 + 50 * math.tanh(np.tanh(sums[:-1]) @ self.outputs + sums[-1])


@dataclass(frozen=True)
class Model:
    network: Network
    enlarging: tuple[float, ...]  # the coefficients of `quality_at`
    spending: tuple[float, ...]  # and of `kbps_for`

    def save(self, path: Path) -> None:
        facts = {
            "version": FORMAT_VERSION,
            "features": Features._fields,
            "enlarging": self.enlarging,
            "spending": self.spending,
        }
        arrays = {name: array.astype(np.float32) for name, array in self.network._asdict().items()}
        np.savez_compressed(path, allow_pickle=False, facts=np.bytes_(json.dumps(facts)), **arrays)

    @classmethod
    def load(cls, path: Path) -> "Model":
        with np.load(path, allow_pickle=False) as archive:
            facts = json.loads(archive["facts"].item())
            if facts["version"] != FORMAT_VERSION:
                raise ValueError(f"{path} has format version {facts['version']}, not {FORMAT_VERSION}")
            if tuple(facts["features"]) != Features._fields:
                raise ValueError(f"{path} was fitted to other features")
            network = Network(*(archive[name].astype(np.float64) for name in Network._fields))
        return cls(network, tuple(facts["enlarging"]), tuple(facts["spending"]))


@cache
def shipped_model() -> Model:
    return Model.load(SHIPPED)
