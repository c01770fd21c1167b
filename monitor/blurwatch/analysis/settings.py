"""What a user may ask of the detector."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

from blurwatch.records import Region

Content = Literal["auto", "camera", "programme"]
CONTENTS: tuple[Content, ...] = get_args(Content)
LIMITED_VALUES = ("reblur", "bbd", "haar", "qp")
LOWEST_SENSITIVITY, HIGHEST_SENSITIVITY = 0.25, 4.0


@dataclass(frozen=True, slots=True)
class Settings:
    """Raises ValueError, in one line, for a value that makes no sense."""

    sensitivity: float = 1.0  # 2 alerts on half the loss of detail, 0.5 waits for twice as much
    min_duration: float = 0.3  # seconds for which blur must last
    roi: Region | None = None  # look only here
    masks: tuple[Region, ...] = ()  # never look here
    limits: Mapping[str, float] = field(default_factory=dict)  # alert above these, whatever was learned
    content: Content = "auto"  # a fixed camera or edited video; auto tells them apart by the cuts

    def __post_init__(self) -> None:
        if not LOWEST_SENSITIVITY <= self.sensitivity <= HIGHEST_SENSITIVITY:
            raise ValueError(
                f"sensitivity must be from {LOWEST_SENSITIVITY:g} to {HIGHEST_SENSITIVITY:g}, "
                f"not {self.sensitivity:g}"
            )
        if not 0 <= self.min_duration < math.inf:
            raise ValueError(f"the minimum duration must be 0 or more seconds, not {self.min_duration:g}")
        if self.content not in CONTENTS:
            raise ValueError(f"content must be auto, camera or programme, not {self.content!r}")
        if self.roi:
            _check_region("the region of interest", self.roi)
        for mask in self.masks:
            _check_region("a mask", mask)
        for name, limit in self.limits.items():
            if name not in LIMITED_VALUES:
                raise ValueError(f"there is no limit on {name!r}: choose from {', '.join(LIMITED_VALUES)}")
            if not 0 < limit < math.inf:
                raise ValueError(f"the limit on {name} must be a number above 0, not {limit:g}")


def _check_region(what: str, region: Region) -> None:
    far_edge = 1 + 1e-9  # 0.7 + 0.3 is a little off in binary
    across = region.x >= 0 and region.width > 0 and region.x + region.width <= far_edge
    down = region.y >= 0 and region.height > 0 and region.y + region.height <= far_edge
    if not (across and down):
        raise ValueError(
            f"{what} must lie inside the picture, with x, y, width and height as fractions from 0 to 1, "
            f"not {region.x:g},{region.y:g},{region.width:g},{region.height:g}"
        )
