"""How much CPU a stream reserves, and which streams share an actor."""

import math
from collections.abc import Iterable

from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.sources import is_live

# Cores for 1080p at 25 frames a second, as a picture's size is not known until a node has connected.
_EVERY_FRAME, _ADAPTIVE, _KEYFRAMES = 0.25, 0.06, 0.05
_RECORDING = 1.0  # it is read as fast as it can be


def cpu_of(spec: StreamSpec) -> float:
    if spec.cpu is not None:
        return spec.cpu
    if not is_live(spec.address, spec.options):
        return _RECORDING
    if spec.options.keyframes_only:
        return _KEYFRAMES
    return _ADAPTIVE if spec.options.adaptive else _EVERY_FRAME


def reservation(costs: Iterable[float]) -> float:
    """The CPU to reserve for these streams. Ray counts in 0.0001 cores, and takes fractions only below 1."""
    total = round(sum(costs), 4)
    return total if total <= 1 else float(math.ceil(total))
