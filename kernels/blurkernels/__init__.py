"""No-reference blur metrics: an 8-bit luma plane in, a number out. Higher is blurrier."""

from blurkernels.measurement import Measurement, Tiles, measure

__all__ = ["Measurement", "Tiles", "measure"]
