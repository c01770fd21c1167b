"""One picture, reduced to what the detector compares: what it shows, and how finely."""

import numpy as np

from blurkernels import Tiles
from blurkernels.cells import LOSS_PER_LOG_WIDTH, Grid, Plane, outline_of, planes_of, pool_tiles
from blurwatch.analysis.area import Area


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
        self.planes, self.noise = planes_of(sums, area.watched, black, recent_noise)
        self.profile = area.profile(self.planes)

    @property
    def detail(self) -> float:
        """Fine detail, from 0 for none. It about halves when edges become twice as wide."""
        return fine_detail(self.planes, self.area)


def fine_detail(planes: Grid, area: Area) -> float:
    return float(np.exp(planes[Plane.DETAIL][area.watched] / LOSS_PER_LOG_WIDTH).mean()) - 1
