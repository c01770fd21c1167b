"""The fitted part of the detector: four sets of boosted trees and their thresholds, all in one file."""

import json
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from blurkernels.cells import Trees
from blurwatch.analysis.features import NAMES

SHIPPED = Path(__file__).with_name("model.npz")
_PARTS = ("features", "thresholds", "missing_right", "leaves")


class Questions(NamedTuple):
    """Each gives log odds."""

    lost: Trees  # Has the picture lost detail that it had?
    ruined: Trees  # Is it ruined, judged by itself?
    compression: Trees  # If either, did this encoder do it?
    covered: Trees  # Is the lens covered?


@dataclass(frozen=True)
class Thresholds:
    """The log odds above which evidence adds up."""

    fixed: float  # the level for `lost` in each `Situation`
    widened: float
    moving: float
    edited: float
    edited_squeezed: float
    ruined: float  # the level for `ruined`, and for that at a coarse QP
    starved: float


@dataclass(frozen=True)
class Model:
    questions: Questions
    thresholds: Thresholds

    def save(self, path: Path) -> None:
        facts = json.dumps({"features": NAMES, "thresholds": asdict(self.thresholds)})
        arrays = {
            f"{name}.{part}": getattr(trees, part)
            for name, trees in self.questions._asdict().items()
            for part in _PARTS
        }
        np.savez_compressed(path, allow_pickle=False, facts=np.bytes_(facts), **arrays)

    @classmethod
    def load(cls, path: Path) -> "Model":
        with np.load(path, allow_pickle=False) as archive:
            facts = json.loads(archive["facts"].item())
            if tuple(facts["features"]) != NAMES:
                raise ValueError(f"{path} was fitted to other features")
            trees = (Trees(*(archive[f"{name}.{part}"] for part in _PARTS)) for name in Questions._fields)
            return cls(Questions(*trees), Thresholds(**facts["thresholds"]))


@cache
def shipped_model() -> Model:
    return Model.load(SHIPPED)
