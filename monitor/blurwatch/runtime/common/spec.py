"""What a worker needs to know to watch one stream."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from blurwatch.analysis.settings import Settings
from blurwatch.records.metrics import PERCEPTUAL, choose
from blurwatch.sources import SourceOptions, redact

PERCEPTUAL_INTERVAL = 2.0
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
    perceptual: tuple[str, ...] = ()  # the metrics that it opts in to
    perceptual_interval: float = PERCEPTUAL_INTERVAL  # seconds of stream time between their readings
    model: str | None = None  # the file of edge_blur's weights
    cpu: float | None = None  # cores that it reserves on a cluster; None for an estimate
    shown_as: str | None = None  # for an address with a secret that `redact` cannot tell

    def __post_init__(self) -> None:
        object.__setattr__(self, "perceptual", choose(self.perceptual, PERCEPTUAL))
        if not self.name.strip():
            raise ValueError("a stream's name cannot be empty")
        spans = {
            "duration": self.duration,
            "timeout": self.options.timeout,
            "perceptual interval": self.perceptual_interval,
        }
        for option, seconds in spans.items():
            if seconds is not None and not 0 < seconds < math.inf:
                raise ValueError(f"the {option} must be a number of seconds above 0, not {seconds:g}")
        if not 0 <= self.down_after < math.inf:
            raise ValueError(f"down_after must be 0 or more seconds, not {self.down_after:g}")
        if self.analyse_fps is not None and not 0 < self.analyse_fps < math.inf:
            raise ValueError(f"the frames to analyse a second must be above 0, not {self.analyse_fps:g}")
        if self.cpu is not None and not 0.001 <= self.cpu <= _MOST_THREADS:
            raise ValueError(f"cpu must be from 0.001 to {_MOST_THREADS} cores, not {self.cpu:g}")
        if not 1 <= self.options.threads <= _MOST_THREADS:
            raise ValueError(f"the threads must be from 1 to {_MOST_THREADS}, not {self.options.threads}")

    @property
    def shown_address(self) -> str:
        return self.shown_as or redact(self.address)

    def checked(self) -> "StreamSpec":
        """Itself, once its model has been read. A bad one raises ValueError here, and not in a worker."""
        if self.model is not None:
            from blurkernels import EdgeBlurModel

            EdgeBlurModel.load(self.model)
        return self
