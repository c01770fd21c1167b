"""No-reference blur metrics: an 8-bit luma plane in, a number out. Higher is blurrier."""

from blurkernels._bbd import bbd
from blurkernels._haar import haar, haar_energies
from blurkernels._measure import Measurement, Tiles, measure
from blurkernels._reblur import reblur, reblur_directions, reblur_opinion
from blurkernels.edges.metric import edge_blur
from blurkernels.edges.model import EdgeBlurModel
from blurkernels.focus import FocusMaps, focus_maps, out_of_focus

__all__ = [
    "EdgeBlurModel",
    "FocusMaps",
    "Measurement",
    "Tiles",
    "bbd",
    "edge_blur",
    "focus_maps",
    "haar",
    "haar_energies",
    "measure",
    "out_of_focus",
    "reblur",
    "reblur_directions",
    "reblur_opinion",
]
