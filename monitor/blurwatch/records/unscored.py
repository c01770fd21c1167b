"""The notice that a stream could not be held to its minimum quality."""

from dataclasses import dataclass

from blurwatch.records.status import Notice


@dataclass(frozen=True, slots=True)
class Unscored(Notice):
    """A stream that raised no alert of low quality has still not passed. `--fail-on-alert` heeds it."""

    stream: str
