"""A place in a file, from which another decoder can take over."""

from collections import deque
from collections.abc import Iterator

from av.video.frame import PictureType

from blurwatch.sources.decoder import LONGEST_DELAY, Decoded


class Bookmark:
    """Remembers the last frame given, and the keyframe from which to decode up to it again."""

    def __init__(self) -> None:
        self._keyframes = deque([0], maxlen=2)
        self._last: int | None = None

    @property
    def start(self) -> int:
        """The packet to decode from: two keyframes back, as an open GOP refers to the one before."""
        return self._keyframes[0]

    def follow(self, frames: Iterator[Decoded]) -> Iterator[Decoded]:
        """Yields the frames after the last one that it gave, from whichever decoder."""
        self._pass_over_given(frames)
        for decoded in frames:
            frame, coded, _ = decoded
            self._last = coded.serial
            if coded.key and frame.pict_type == PictureType.I:
                self._keyframes.append(coded.serial)
            yield decoded

    def _pass_over_given(self, frames: Iterator[Decoded]) -> None:
        if self._last is not None:
            for _, coded, _ in frames:
                if coded.serial == self._last or coded.serial > self._last + LONGEST_DELAY:
                    break
