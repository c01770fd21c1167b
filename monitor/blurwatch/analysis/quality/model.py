"""The fitted part of the quality estimate: a small network and two curves, all in one file."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from blurkernels.quality import Network
from blurwatch.analysis.quality.features import Features

FORMAT_VERSION = 1
SHIPPED = Path(__file__).with_name("model.npz")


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
        arrays = {
            name: array.astype(np.float32)
            for name, array in zip(Network.PARTS, self.network.parts, strict=True)
        }
        np.savez_compressed(path, allow_pickle=False, facts=np.bytes_(json.dumps(facts)), **arrays)

    @classmethod
    def load(cls, path: Path) -> "Model":
        with np.load(path, allow_pickle=False) as archive:
            facts = json.loads(archive["facts"].item())
            if facts["version"] != FORMAT_VERSION:
                raise ValueError(f"{path} has format version {facts['version']}, not {FORMAT_VERSION}")
            if tuple(facts["features"]) != Features._fields:
                raise ValueError(f"{path} was fitted to other features")
            network = Network(*(archive[name] for name in Network.PARTS))
        return cls(network, tuple(facts["enlarging"]), tuple(facts["spending"]))


@cache
def shipped_model() -> Model:
    return Model.load(SHIPPED)
