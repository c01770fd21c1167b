"""What a worker needs to know to watch one stream."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from blurwatch.analysis.settings import Settings
from blurwatch.sources import SourceOptions

_MOST_THREADS = 16  # as many as FFmpeg recommends


@dataclass(frozen=True, slots=True)
class StreamSpec:
    """Plain data, so that it can be compared, and sent to another process."""

    name: str
    address: str = field(repr=False)  # may hold a password
    options: SourceOptions = field(default_factory=SourceOptions)
    settings: Settings = field(default_factory=Settings)
    duration: float | None = None  # wall time if live, else stream time
    analyse_fps: float | None = None  # frames to analyse in a second of stream time; None for all
    labels: Mapping[str, str] = field(default_factory=dict)
    reconnect: bool | None = None  # None: live network streams do, and pipes and files do not
    down_after: float = 5.0  # seconds without a picture before a lost stream is announced as down

    def __post_init__(self) -> None:
        if not self.name.strip():
            raise ValueError("a stream's name cannot be empty")
        for option, seconds in (("duration", self.duration), ("timeout", self.options.timeout)):
            if seconds is not None and not 0 < seconds < math.inf:
                raise ValueError(f"the {option} must be a number of seconds above 0, not {seconds:g}")
        if not 0 <= self.down_after < math.inf:
            raise ValueError(f"down_after must be 0 or more seconds, not {self.down_after:g}")
        if self.analyse_fps is not None and not 0 < self.analyse_fps < math.inf:
            raise ValueError(f"the frames to analyse a second must be above 0, not {self.analyse_fps:g}")
        if not 1 <= self.options.threads <= _MOST_THREADS:
            raise ValueError(f"the threads must be from 1 to {_MOST_THREADS}, not {self.options.threads}")
