"""What a worker needs to know to watch one stream."""

import math
from dataclasses import dataclass, field

from blurwatch.analysis.settings import Settings
from blurwatch.sources import SourceOptions


@dataclass(frozen=True, slots=True)
class StreamSpec:
    """Plain data, so that it can be compared, and sent to another process."""

    name: str
    address: str = field(repr=False)  # may hold a password
    options: SourceOptions = field(default_factory=SourceOptions)
    settings: Settings = field(default_factory=Settings)
    duration: float | None = None  # wall time if live, else stream time

    def __post_init__(self) -> None:
        if not self.name.strip():
            raise ValueError("a stream's name cannot be empty")
        for option, seconds in (("duration", self.duration), ("timeout", self.options.timeout)):
            if seconds is not None and not 0 < seconds < math.inf:
                raise ValueError(f"the {option} must be a number of seconds above 0, not {seconds:g}")
