"""Adds up the leaves of boosted decision trees."""

from typing import Any

import numpy as np
from numba import types
from numpy.typing import NDArray

from blurkernels._kernel import kernel
from blurkernels.cells._pooling import GRID, Grid


class Trees:
    """Complete binary trees of one depth, a tree to a row, with their nodes in level order.

    A value goes right if it is above its node's threshold. A NaN goes right where `missing_right` says so.
    """

    def __init__(
        self, features: NDArray[Any], thresholds: Grid, missing_right: NDArray[Any], leaves: Grid
    ) -> None:
        trees, width = leaves.shape
        is_complete = width & (width - 1) == 0 and features.shape == (trees, width - 1)
        if not (is_complete and features.shape == thresholds.shape == missing_right.shape):
            raise ValueError("the trees are not complete")
        self.features = np.array(features, np.uint16, order="C")
        self.thresholds = np.array(thresholds, np.float32, order="C")
        self.missing_right = np.array(missing_right, bool, order="C")
        self.leaves = np.array(leaves, np.float32, order="C")
        self._inputs = int(self.features.max(initial=0)) + 1

    def __call__(self, values: Grid) -> float:
        if values.ndim != 1 or len(values) < self._inputs:
            raise ValueError(f"the trees need {self._inputs} values")
        row = np.ascontiguousarray(values, np.float32)
        return float(_sum.run(self.features, self.thresholds, self.missing_right, self.leaves, row))


@kernel(types.uint16[:, ::1], GRID, types.boolean[:, ::1], GRID, types.float32[::1])
def _sum(features: Any, thresholds: Any, missing_right: Any, leaves: Any, values: Any) -> Any:
    total, splits = 0.0, features.shape[1]
    for tree in range(features.shape[0]):
        node = 0
        while node < splits:
            value = values[features[tree, node]]
            node = (
                2 * node
                + 1
                + ((value > thresholds[tree, node]) | ((value != value) & missing_right[tree, node]))
            )
        total += leaves[tree, node - splits]
    return total
