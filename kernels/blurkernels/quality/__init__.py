"""Compiled steps of the quality estimate. They are not part of the public contract."""

from blurkernels.quality._texture import SCALES, Sum, Texture

__all__ = ["SCALES", "Sum", "Texture"]
