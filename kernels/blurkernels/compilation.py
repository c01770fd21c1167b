"""Compiling the kernels ahead of the first picture."""

from pathlib import Path

import numpy as np

from blurkernels.measurement import measure


def is_cached() -> bool:
    """Whether the kernels can be loaded without compiling."""
    return any((Path(__file__).parent / "__pycache__").glob("measurement.*.nbi"))


def warm_up() -> None:
    """Load or compile the kernels now."""
    measure(np.zeros((2, 2), np.uint8))
