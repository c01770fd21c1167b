"""How much history is kept."""

import math
from dataclasses import dataclass, fields


@dataclass(frozen=True, slots=True)
class Retention:
    stats_days: float = 14
    alert_days: float = 365
    snapshot_days: float = 30
    max_mb: float = 2000

    def __post_init__(self) -> None:
        for member in fields(self):
            value = getattr(self, member.name)
            if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < math.inf:
                raise ValueError(f"{member.name} must be a number above 0, not {value!r}")
        if self.max_mb < 1:
            raise ValueError(f"max_mb must be at least 1, not {self.max_mb}")
