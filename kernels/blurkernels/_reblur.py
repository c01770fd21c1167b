"""The re-blur metric of Crété, Dolmière, Ladret and Nicolas (2007)."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray

from blurkernels._blocks import HEIGHT, STAGE, WIDTH, Block, block_at, new_stage
from blurkernels._kernel import LUMA, kernel
from blurkernels._luma import Luma, check_luma, tile_grid
from blurkernels._sums import byte_sums
from blurkernels._vectors import F32, I8, I16, Value, Variable, loop, vectorised

TAPS = 9


class Outputs(NamedTuple):
    variation: Any
    surviving: Any
    totals: Any  # exact: [direction, (variation, 9 × surviving)]


OUTPUTS = types.NamedTuple([types.float32[:, :, ::1]] * 2 + [types.float64[:, ::1]], Outputs)


def reblur(luma: Luma) -> float:
    """The share of pixel-to-pixel variation that survives a 9-tap box blur: 0 is sharp, 1 fully blurred.

    Eq. 1–6 of Crété et al., "The Blur Effect" (2007): the worse of the two directions. Where the paper
    is silent, the blur repeats the border pixels, and a direction with no variation is left out. NaN if
    neither has any, as in a flat picture or one with a side under 2 pixels.
    """
    return worse_direction(*reblur_directions(luma))


def reblur_directions(luma: Luma) -> tuple[float, float]:
    """`reblur` horizontally and vertically (Eq. 5). A direction with no variation is NaN."""
    check_luma(luma)
    outputs = new_outputs(luma)
    _reblur.run(luma, new_stage(), outputs)
    return directions(outputs.totals)


def reblur_opinion(blur: float) -> float:
    """The opinion score that Eq. 9 predicts for a `reblur` value: about 4.9 (excellent) down to 1.1 (bad)."""
    if blur < 0 or blur > 1:
        raise ValueError(f"a re-blur score lies between 0 and 1, not at {blur}")
    return 3.79 / (1 + math.exp(10.72 * blur - 4.55)) + 1.13


def new_outputs(luma: Luma) -> Outputs:
    shape = (2, *tile_grid(luma))
    return Outputs(np.empty(shape, np.float32), np.empty(shape, np.float32), np.zeros((2, 2)))


def directions(totals: NDArray[np.float64]) -> tuple[float, float]:
    horizontal, vertical = (kept / (TAPS * whole) if whole else math.nan for whole, kept in totals.tolist())
    return horizontal, vertical


def worse_direction(horizontal: float, vertical: float) -> float:
    return vertical if vertical > horizontal or math.isnan(horizontal) else horizontal


@vectorised
def sum_variation(block: Block, outputs: Outputs) -> None:
    """Sums a block's variation, and the part of it that survives the blur.

    Neighbouring box means differ by (F[i+4] - F[i-5]) / 9, so no blurred copy is needed.
    """
    sample = block.pixels(0)
    # Eq. 4 leaves out the picture's first row and column. Repeated border pixels must not count either.
    first_row = block.top.like(1).where(block.top < 1)
    everywhere = sample.like(-1)
    counted = everywhere.first(block.columns) ^ everywhere.first(block.left.like(1) - block.left)

    sums = [(byte_sums(sample), byte_sums(sample)) for _ in range(2)]
    above = Variable(block.pixels(first_row - 1))
    for y in loop(first_row, block.rows):  # both directions at once, which saves two loads in eight
        here = block.pixels(y)
        steps = here.distance(block.pixels(y, -1)), here.distance(above.get()) & counted
        spans = (
            block.pixels(y, 4).distance(block.pixels(y, -5)),
            block.pixels(y + 4).distance(block.pixels(y - 5)),
        )
        for (whole, kept), step, span in zip(sums, steps, spans, strict=True):
            whole.add(step)
            kept.add(_times_nine(step).call("umin", span))
        above.set(here)

    for direction, pair in enumerate(sums):
        variation, surviving = (each.cells().sums(2) for each in pair)
        outputs.variation.write_clipped((direction, *block.tile()), variation)
        outputs.surviving.write_clipped((direction, *block.tile()), surviving.to(F32) * (1 / TAPS))
        outputs.totals.add((direction, 0), variation.total())
        outputs.totals.add((direction, 1), surviving.total())


def _times_nine(step: Value) -> Value:
    """Multiplies by 9, saturating at 255. That loses nothing, as only its minimum with a byte is used."""
    eight_times = (step.call("umin", 31).view(I16) * 8).view(I8)  # no carry into the next byte
    return eight_times.call("uadd.sat", step)


@kernel(LUMA, STAGE, OUTPUTS)
def _reblur(luma: Any, stage: Any, outputs: Outputs) -> None:
    for top in range(0, luma.shape[0], HEIGHT):
        for left in range(0, luma.shape[1], WIDTH):
            sum_variation(block_at(luma, top, left, stage), outputs)
