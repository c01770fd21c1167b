"""No-reference blur metrics: an 8-bit luma plane in, a number out. Higher is blurrier."""

from blurkernels._bbd import bbd
from blurkernels._haar import haar, haar_energies
from blurkernels._measure import Measurement, Tiles, measure
from blurkernels._reblur import reblur, reblur_directions, reblur_opinion

__all__ = [
    "Measurement",
    "Tiles",
    "bbd",
    "haar",
    "haar_energies",
    "measure",
    "reblur",
    "reblur_directions",
    "reblur_opinion",
]
