"""Finds where one sketch lies in another, by phase correlation, which ignores light and moving things."""

import math

import numpy as np

from blurkernels.cells import Grid
from blurwatch.analysis.area import Area

PROMINENCE = 7.0  # of the peak, in deviations; unrelated pictures reach about 5
_CAPTION_INSET = 0.12  # captions stay where they are when the camera turns


def _spectrum(sketch: Grid, shown: np.ndarray) -> np.ndarray:
    down, across = np.gradient(np.log(sketch + 4))
    slopes = across + 1j * down
    squares = down**2 + across**2
    # Doubling the angle makes an edge the same whichever side is the brighter, as infrared may swap them.
    edges = slopes**2 / (squares + np.median(squares) + 1e-6)
    spectrum = np.fft.fft2((edges - edges[shown].mean()) * shown)
    return np.asarray(spectrum / (np.abs(spectrum) + 1e-6) ** 0.8)


def displacement(sketch: Grid, other: Grid, area: Area) -> float | None:
    """How far the scene has shifted, as a share of the picture, or None if the two have nothing in common."""
    cells = area.watched & (area.inset > _CAPTION_INSET)
    per_cell = len(sketch) // len(cells)
    shown = (cells if cells.any() else area.watched).repeat(per_cell, 0).repeat(per_cell, 1)
    surface = np.fft.ifft2(_spectrum(sketch, shown) * _spectrum(other, shown).conj()).real
    peak = np.unravel_index(surface.argmax(), surface.shape)
    if not surface[peak] > PROMINENCE * surface.std():
        return None
    return math.hypot(
        *(min(at, size - at) / size for at, size in zip(map(int, peak), surface.shape, strict=True))
    )
