"""Whether a lost stream is tried again, and when."""

import random

from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.sources import SourceInfo
from blurwatch.sources.address import STDIN, is_live, is_network, is_pipe

_USUAL = 0.5, 20.0  # the first and the longest wait, in seconds
_AFTER_DENIAL = 60.0, 900.0  # cameras lock an account after a few wrong passwords
_STEADY = 10.0  # seconds; a connection that held this long resets the waits


def is_remote_and_live(spec: StreamSpec) -> bool:
    return is_network(spec.address) and is_live(spec.address, spec.options)


def reconnects(spec: StreamSpec) -> bool:
    """Whether a stream is tried again if it proves live, which an HTTP address may whatever its name."""
    if spec.reconnect is None:
        return is_network(spec.address)
    return spec.reconnect and spec.address != STDIN


def has_an_end(spec: StreamSpec, info: SourceInfo) -> bool:
    """Whether a source that stops without an error is over. A camera's goodbye is only a disconnection."""
    return not info.live or info.playlist or not (is_network(spec.address) or is_pipe(spec.address))


class Backoff:
    """Waits that double, each cut by up to half so that streams lost together do not return together."""

    def __init__(self) -> None:
        self._waits = {_USUAL: 0.0, _AFTER_DENIAL: 0.0}

    def next_wait(self, held: float, *, denied: bool = False) -> float:
        """Returns the seconds to wait. `held` is how long the failed connection gave pictures."""
        if held >= _STEADY:
            self._waits = dict.fromkeys(self._waits, 0.0)
        first, longest = kind = _AFTER_DENIAL if denied else _USUAL
        wait = self._waits[kind] = min(longest, max(first, 2 * self._waits[kind]))
        return wait * random.uniform(0.5, 1)
