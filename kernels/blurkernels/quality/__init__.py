"""Compiled steps of the quality estimate. They are not part of the public contract."""

from blurkernels.quality._network import Floats, Network
from blurkernels.quality._texture import SCALES, Sum, Texture

__all__ = ["SCALES", "Floats", "Network", "Sum", "Texture"]
