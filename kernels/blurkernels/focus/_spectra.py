"""Radial magnitude spectra of Hann-windowed 32×32 blocks at stride 8.

The transform is separable, so a row of blocks shares one pass down its columns. The pass along the rows
then takes 16 neighbouring blocks at once, one to a vector lane. For that, columns are stored by their
position within a cell: the same sample of neighbouring blocks then lies side by side.
"""

import cmath
from typing import Any, TypeAlias

import numpy as np
from numba import types

from blurkernels._kernel import kernel
from blurkernels._luma import Luma
from blurkernels._vectors import F32, I32, Array, Value, vectorised
from blurkernels.focus._maps import Map

BLOCK, CELL = 32, 8
MARGIN = (BLOCK - CELL) // 2
RINGS = BLOCK // 2

_LANES = 16
_WINDOW = np.hanning(BLOCK + 2)[1:-1].tolist()


def _ring(down: Any, across: Any) -> Any:
    """A frequency's ring, which is its rounded radius. The corners share a spare ring beyond the last."""
    return np.minimum(np.rint(np.hypot(down, across)), RINGS + 1).astype(np.int64)


_RING_OF = _ring(*np.ogrid[: RINGS + 1, : RINGS + 1])
_RING_SIZES = np.bincount(_ring(*np.ogrid[-RINGS:RINGS, -RINGS:RINGS]).ravel()).astype(np.float32)

_Complex: TypeAlias = tuple[Value, Value]


def radial_spectra(luma: Luma) -> Map:
    """Mean magnitude by [cell row, ring 1 to 16, cell column], of the block centred on each cell."""
    height, width = luma.shape
    rows, columns = -(-height // CELL), -(-width // CELL)
    computed = -(-columns // _LANES) * _LANES
    stored = computed + _LANES
    padding = (MARGIN, rows * CELL + MARGIN - height), (MARGIN, stored * CELL - MARGIN - width)
    phases = np.pad(luma, padding, "symmetric").reshape(-1, stored, CELL).transpose(0, 2, 1).copy()
    sums = np.zeros((rows, RINGS + 2, computed), np.float32)
    _sum_rings.run(phases, _RING_OF, np.empty((RINGS + 1, 2, CELL, stored), np.float32), sums)
    return np.asarray(sums[:, 1:-1, :columns] / _RING_SIZES[1:-1, None], np.float32)


def _fft(samples: list[_Complex]) -> list[_Complex]:
    """A radix-2 FFT, unrolled into straight-line code while the kernel is compiled."""
    if len(samples) == 1:
        return samples
    lower, upper = [], []
    for k, ((a, b), (c, d)) in enumerate(zip(_fft(samples[::2]), _fft(samples[1::2]), strict=True)):
        if 4 * k == len(samples):
            c, d = d, c * -1.0
        elif k:
            turn = cmath.exp(-2j * cmath.pi * k / len(samples))
            c, d = c * turn.real - d * turn.imag, c * turn.imag + d * turn.real
        lower.append((a + c, b + d))
        upper.append((a - c, b - d))
    return lower + upper


@vectorised
def _transform_columns(phases: Array, top: Value, phase: Value, cell: Value, halfway: Array) -> None:
    """Transforms down the columns. Pixels are real, so the mirrored negative frequencies are not kept."""
    samples = []
    for y, weight in enumerate(_WINDOW):
        pixels = phases.read((top + y, phase, cell), _LANES).to(I32, signed=False).to(F32)
        samples.append((pixels * weight, pixels.like(0.0)))
    for frequency, parts in enumerate(_fft(samples)[: RINGS + 1]):
        for part, value in enumerate(parts):
            halfway.write((frequency, part, phase, cell), value)


@vectorised
def _transform_rows(
    halfway: Array, down: Value, cell: Value, ring_of: Array, row: Value, sums: Array
) -> None:
    def sample(x: int, part: int) -> Value:
        value: Value = halfway.read((down, part, x % CELL, cell + x // CELL), _LANES) * _WINDOW[x]
        return value

    spectrum = _fft([(sample(x, 0), sample(x, 1)) for x in range(BLOCK)])
    magnitudes = [(real * real + imaginary * imaginary).call("sqrt") for real, imaginary in spectrum]
    copies = magnitudes[0].like(2.0).where((down > 0) & (down < RINGS), 1.0)  # with its mirror image
    for across in range(RINGS + 1):
        both = magnitudes[across] + magnitudes[-across] if 0 < across < RINGS else magnitudes[across]
        sums.add((row, ring_of.read((down, across)), cell), both * copies)


@kernel(types.uint8[:, :, ::1], types.int64[:, ::1], types.float32[:, :, :, ::1], types.float32[:, :, ::1])
def _sum_rings(phases: Any, ring_of: Any, halfway: Any, sums: Any) -> None:
    for row in range(sums.shape[0]):
        for phase in range(CELL):
            for cell in range(0, phases.shape[2], _LANES):
                _transform_columns(phases, row * CELL, phase, cell, halfway)
        for down in range(RINGS + 1):
            for cell in range(0, sums.shape[2], _LANES):
                _transform_rows(halfway, down, cell, ring_of, row, sums)
