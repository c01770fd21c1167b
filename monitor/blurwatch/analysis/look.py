"""One picture, reduced to what the detector compares: what it shows, and how finely."""

import numpy as np

from blurkernels import Tiles
from blurkernels.cells import Grid, Sum, outline_of, pool_tiles, weighted_quantiles
from blurwatch.analysis.area import Area
from blurwatch.analysis.arrays import shares
from blurwatch.analysis.profile import LOSS_PER_LOG_WIDTH, Plane, Profile

_PLAINEST = shares(0.2)  # the plainest fifth of a picture shows its noise
_BURNT_OUT = 0.1  # energy of a bar or a white sky, which show no noise
_LOUDEST_NOISE = 600.0  # a deviation of about 8 grey levels
_NOISE_AT_SCALE_2 = 0.6  # of its energy at the first scale

# Added before each logarithm: about what 8-bit rounding leaves in a smooth picture.
_FLOORS = np.zeros((Plane.COUNT, 1, 1), np.float32)
_FLOORS[: Plane.REBLUR] = 1
_FLOORS[Plane.VARIATION], _FLOORS[Plane.REBLUR], _FLOORS[Plane.FLAT] = 0.2, 0.1, 0.1
_FLOORS[Plane.SLOPE_WIDTH], _FLOORS[Plane.SLOPE_COUNT], _FLOORS[Plane.BRIGHTNESS] = 4, 0.5, 4
_SUMS = [
    *(Sum.HAAR_1, Sum.HAAR_2, Sum.HAAR_1, Sum.HAAR_2, Sum.HAAR_3, Sum.HAAR_COARSE),
    *(Sum.SURVIVING, Sum.VARIATION, Sum.SLOPE_WIDTH, Sum.SLOPE_COUNT, Sum.FLAT, Sum.BRIGHTNESS),
]


class Look:
    """`planes` are per cell; `sketch` and `outline` are too coarse for blur to change.

    `recent_noise` is what the last looks showed. An encoder may drop the noise from plain parts of a picture
    and keep it on the edges, where it would pass for detail.
    """

    def __init__(
        self, t: float, tiles: Tiles, area: Area, black: int = 16, recent_noise: float = 0.0
    ) -> None:
        self.t, self.area, self.tiles, self.black = t, area, tiles, black
        sums, self.sketch = pool_tiles(tiles, area.layout)
        self.outline = outline_of(self.sketch)
        shows_noise = area.watched & (sums[Sum.CALMEST_1] > _BURNT_OUT)
        fine, coarse = weighted_quantiles(sums[Sum.CALMEST_1 :], shows_noise, _PLAINEST)[:, 0].tolist()
        # Sensor noise is far stronger at the finest scale than at the third, and texture is not.
        excess = 1.4 * (fine - 2 * coarse)
        self.noise: float = max(recent_noise, min(excess, _LOUDEST_NOISE) if excess > 0 else 0.0)
        planes: Grid = sums[_SUMS]
        planes[Plane.DETAIL] -= self.noise
        planes[Plane.DETAIL_2] -= self.noise * _NOISE_AT_SCALE_2
        planes[Plane.BRIGHTNESS] -= black
        np.maximum(planes, 0, out=planes)
        planes[: Plane.FINE] += self.noise / 8  # what is left of it, as it varies from cell to cell
        planes += _FLOORS
        np.log(planes, out=planes)
        planes[Plane.REBLUR] -= planes[Plane.VARIATION]
        planes[Plane.SLOPE_WIDTH] -= planes[Plane.SLOPE_COUNT]
        self.planes = planes
        self.profile = Profile(planes, area)

    @property
    def detail(self) -> float:
        """Fine detail, from 0 for none. It about halves when edges become twice as wide."""
        return float(np.exp(self.planes[Plane.DETAIL][self.area.watched] / LOSS_PER_LOG_WIDTH).mean()) - 1
