"""The circular back-propagation network that turns 11 percentiles into a score (Eq. 4 and 5)."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]

FEATURES, NEURONS = 11, 3

_FORMAT = "blurwatch edge_blur model"
_VERSION = 1  # stands for the features' definition as well as the file's layout
_SHAPES = {
    "centre": (FEATURES,),
    "spread": (FEATURES,),
    "hidden": (NEURONS, FEATURES + 2),
    "output": (NEURONS + 1,),
    "limits": (2,),
}
_MAX_BYTES = 1 << 20
_MAX_NUMBER = 1e30  # so that no sum in the network overflows


def sigmoid(z: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(0.5 * z)


def circular_inputs(standardised: Floats) -> Floats:
    """A bias, the features, and the term that makes the network circular: their mean square."""
    squares = (standardised * standardised).sum(axis=-1, keepdims=True) / FEATURES
    return np.concatenate([np.ones_like(squares), standardised, squares], axis=-1)


@dataclass(frozen=True, eq=False)
class EdgeBlurModel:
    """Weights for `edge_blur`, as `blurwatch train` writes them. Use `load`: the fields may change."""

    centre: Floats
    spread: Floats
    hidden: Floats
    output: Floats
    limits: Floats
    """The scores that outputs of 0 and 1 stand for."""

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a model file. Whatever is wrong with it raises a one-line `ValueError`."""
        try:
            with Path(path).open("rb") as file:
                return cls(**_arrays(_parse(file.read(_MAX_BYTES))))
        except OSError as error:
            raise ValueError(f"{path}: {error.strerror}") from None
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None

    def _to_json(self, about: dict[str, Any]) -> str:
        weights = {name: getattr(self, name).tolist() for name in _SHAPES}
        return (
            json.dumps({"format": _FORMAT, "version": _VERSION, "about": about, **weights}, indent=1) + "\n"
        )

    def _predict(self, features: Floats) -> Floats:
        activations = sigmoid(circular_inputs((features - self.centre) / self.spread) @ self.hidden.T)
        low, high = self.limits.tolist()
        return np.asarray(low + (high - low) * sigmoid(self.output[0] + activations @ self.output[1:]))


def is_model_file(path: Path) -> bool:
    """Whether it begins as a model does, of any version."""
    with path.open("rb") as file:
        return _FORMAT.encode() in file.read(256)


def _parse(content: bytes) -> dict[str, Any]:
    try:
        document = json.loads(content)
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise ValueError("not an edge_blur model; `blurwatch train` makes one")
    if document.get("version") != _VERSION:
        raise ValueError(f"this release reads models of version {_VERSION} only; train it again")
    return document


def _arrays(document: dict[str, Any]) -> dict[str, Floats]:
    arrays = {}
    for name, shape in _SHAPES.items():
        try:
            array = np.array(document.get(name), np.float64)
        except (TypeError, ValueError, OverflowError):
            array = np.empty(0)
        if array.shape != shape or not (np.abs(array) < _MAX_NUMBER).all():
            raise ValueError(f"the model is damaged: `{name}` must be {'×'.join(map(str, shape))} numbers")
        arrays[name] = array
    if arrays["spread"].min() < 1 / _MAX_NUMBER or arrays["limits"][0] >= arrays["limits"][1]:
        raise ValueError("the model is damaged: `spread` must be positive, and `limits` must rise")
    return arrays
