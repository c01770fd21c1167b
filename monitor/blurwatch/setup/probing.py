"""Connects to a stream for a moment, to tell whether it answers, and its codec, size and GOP."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from threading import Event, Timer

from blurwatch.outputs.text import count
from blurwatch.runtime.central.groups.expansion import expands
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.sources import SourceError, open_source
from blurwatch.sources.address import is_pipe, parse_url
from blurwatch.sources.contract import Queued, Verdict
from blurwatch.sources.listing import list_videos
from blurwatch.sources.source import Source

_GOPS = 2  # a server may greet a client with an early keyframe, so the first can be short


@dataclass(frozen=True, slots=True)
class Probe:
    words: str  # with no part of the address
    failed: bool = False


class _Keyframes:
    """Selects the first picture and then only keyframes, so that many streams can be tried at once."""

    until = math.inf

    def __init__(self) -> None:
        self._has_picture = False

    def verdict(self) -> Verdict:
        return Verdict.UNSURE

    def decodes(self, packet: Queued) -> bool:
        return packet.key

    def wants(self, t: float, pict_type: str | None) -> bool:
        is_first, self._has_picture = not self._has_picture, True
        return is_first or pict_type == "I"


def probe(spec: StreamSpec, wait: float) -> Probe:
    """Waits `wait` seconds for an answer, then as long for keyframes, and at most twice that in all."""
    if parse_url(spec.address) is None and is_pipe(spec.address):
        return Probe("not tried, as a pipe can be read only once")
    options = replace(
        spec.options,
        timeout=min(spec.options.timeout, wait),
        first_picture_timeout=1.2 * wait,  # after the timeout, which knows whether the server answered
        adaptive=False,
        keyframes_only=False,
        threads=1,
    )
    stop = Event()
    try:
        if expands(spec):
            with _stopping(stop, 2 * wait):
                if videos := list_videos(spec.address, options, stop):
                    return Probe(f"answers: {', '.join(each.name for each in videos if each.on_air)}")
        # The source's own timeouts come first, and say more.
        with _stopping(stop, 2 * wait), open_source(spec.address, options, stop, _Keyframes()) as source:
            if not source.info.codec:
                return Probe(f"failed: no picture in {2 * wait:g} s", failed=True)
            with _stopping(stop, wait):
                gop = _gop(source)
            info = source.info
    except SourceError as error:
        return Probe(f"failed: {error.cause}", failed=True)
    rate = f", {round(info.fps, 2):g} fps" if info.fps else ""
    return Probe(f"answers: {info.codec} {info.width}x{info.height}{rate}, {gop}")


@contextmanager
def _stopping(stop: Event, seconds: float) -> Iterator[None]:
    timer = Timer(seconds, stop.set)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _gop(source: Source) -> str:
    """Describes the longer of the first GOPs."""
    gops: list[tuple[int, float]] = []
    last: tuple[int, float] | None = None
    with suppress(SourceError):  # it did answer
        for picture in source:
            if picture.pict_type == "I":
                gops += [(picture.index - last[0], picture.t - last[1])] if last else []
                last = picture.index, picture.t
            if len(gops) == _GOPS:
                break
    since = source.frames - (last[0] if last else 0)
    if gops and max(gops)[0] >= since:
        frames, seconds = max(gops)
        return f"GOP {count(frames, 'frame')} ({round(seconds, 2):g} s)"
    return f"GOP {since} frames or more" if since > 1 else "a single picture"
