"""Evaluates a small neural network in one call, as NumPy's dozen would cost more than the arithmetic."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import types
from numpy.typing import NDArray

from blurkernels._kernel import kernel

Floats = NDArray[np.float64]
_FAR = 0.4  # beyond an input's range, as a share of that range


class Network:
    """One hidden layer of tanh units, beside a linear term.

    `weights` has a row for each input, and a column for each unit and then the linear term. An input that
    is outside its range, from `lowest` to `highest`, is taken at the range's end.
    """

    PARTS = ("lowest", "highest", "weights", "biases", "outputs")

    def __init__(
        self, lowest: Floats, highest: Floats, weights: Floats, biases: Floats, outputs: Floats
    ) -> None:
        self.parts = tuple(
            np.array(each, np.float64, order="C") for each in (lowest, highest, weights, biases, outputs)
        )
        inputs, units = len(lowest), len(outputs)
        shapes = [(inputs,), (inputs,), (inputs, units + 1), (units + 1,), (units,)]
        if [each.shape for each in self.parts] != shapes:
            raise ValueError("the network's parts do not fit together")

    def __call__(self, values: Sequence[float]) -> float | None:
        """The output, from 0 to 100; or None if an input lies far outside its range."""
        if len(values) != len(self.parts[0]):
            raise ValueError(f"the network needs {len(self.parts[0])} values")
        output: float = _evaluate.run(*self.parts, np.fromiter(values, np.float64, len(values)))
        return None if math.isnan(output) else output


_ROW = types.float64[::1]


@kernel(_ROW, _ROW, types.float64[:, ::1], _ROW, _ROW, _ROW)
def _evaluate(lowest: Any, highest: Any, weights: Any, biases: Any, outputs: Any, values: Any) -> Any:
    for at in range(len(values)):
        within = min(max(values[at], lowest[at]), highest[at])
        if not abs(values[at] - within) <= _FAR * (highest[at] - lowest[at]):
            return math.nan
        values[at] = within
    total = 0.0
    for unit in range(len(biases)):
        level = biases[unit]
        for at in range(len(values)):
            level += values[at] * weights[at, unit]
        total += outputs[unit] * math.tanh(level) if unit < len(outputs) else level
    return 50 + 50 * math.tanh(total)
