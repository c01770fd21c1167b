"""Checks the machine code, as compiled for this processor, against the plain references."""

from dataclasses import fields

import numpy as np

import blurkernels
from blurkernels import reference
from blurwatch.benchmark.subjects import METRICS, Luma

_TOLERANCE = 1e-6  # relative; some sums are kept in single precision


def disagreements(luma: Luma) -> list[str]:
    """One line for each score, and each kind of tile sum, that differs from its reference."""
    found = []
    measured = blurkernels.measure(luma)
    for metric in METRICS:
        expected = getattr(reference, metric)(luma)
        scores = {
            metric: getattr(blurkernels, metric)(luma),
            f"measure's {metric}": getattr(measured, metric),
        }
        for name, score in scores.items():
            if _differing(score, expected):
                found.append(f"{name} gives {score:.9g} where its reference gives {expected:.9g}")
    tiles = reference.tiles(luma)
    for field in fields(tiles):
        if count := _differing(getattr(measured.tiles, field.name), getattr(tiles, field.name)):
            found.append(f"measure's {field.name} differs from its reference in {count} places")
    return found


def _differing(actual: float, expected: float) -> int:
    return int(np.count_nonzero(~np.isclose(actual, expected, _TOLERANCE, 1e-9, equal_nan=True)))
