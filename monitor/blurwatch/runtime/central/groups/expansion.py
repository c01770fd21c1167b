"""Turns a source that is to be watched whole into a stream for each rendition or programme."""

import math
import threading
import time
from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from blurwatch.records.groups import Member
from blurwatch.records.status import Failure, Notice
from blurwatch.runtime.common.protocol import Lost
from blurwatch.runtime.common.retrying import Backoff, reconnects
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.sources import SourceError, is_live, redact
from blurwatch.sources.address import is_network, is_pipe, opens_once, parse_url
from blurwatch.sources.contract import Video

if TYPE_CHECKING:
    from blurwatch.sources.sharing import SharedConnection

RELIST_SECONDS = 30.0
RETIRE_SECONDS = 300.0  # for which a member may go unlisted; until then it counts as down


def expands(spec: StreamSpec) -> bool:
    """Whether the source must be asked for its videos before any can be watched."""
    if spec.options.program == "all":
        return True
    url = parse_url(spec.address)
    may_be_hls = url.is_http if url else not (is_network(spec.address) or is_pipe(spec.address))
    return spec.options.renditions == "all" and may_be_hls


def declared_spec(specs: Mapping[str, StreamSpec], stream: str) -> StreamSpec | None:
    """Returns the spec that has this name, or that may expand to a stream which has it."""
    source = specs.get(stream.rpartition("/")[0])
    return specs.get(stream) or (source if source and expands(source) else None)


class Expansion:
    """Lists a source's videos on a thread of its own, and again now and then if it is live.

    `news` gets the failures to make the first list, and notices of changes to it. With `retries`, a
    source that reconnects is asked until it answers.
    """

    def __init__(self, spec: StreamSpec, *, retries: bool) -> None:
        self.spec = spec
        self.news: deque[Lost | Failure | Notice] = deque()
        self.tried = threading.Event()
        self.videos: tuple[Video, ...] | None = None  # replaced, never changed, as another thread reads it
        self._retries, self._has_failed = retries, False
        self._listed_at: dict[str, float] = {}
        self._stop = threading.Event()
        self._connection: SharedConnection | None = None
        if opens_once(spec.address):
            from blurwatch.sources import sharing

            self._connection = sharing.SharedConnection(spec.address, spec.options)
        threading.Thread(target=self._run, name="list", daemon=True).start()

    def serves(self, spec: StreamSpec) -> bool:
        """Whether a changed spec asks the same source for the same videos, and they may yet be had."""
        old = self.spec
        is_same = old.address == spec.address or (
            self._connection is None and redact(old.address) == redact(spec.address)
        )
        return (
            is_same and not self._has_failed and expands(spec) and old.options.program == spec.options.program
        )

    def specs(self) -> list[StreamSpec]:
        """The streams to watch. Until the source has answered, that is the spec as it was given."""
        spec, videos = self.spec, self.videos
        if videos is None:
            return [spec]
        program = None if spec.options.program == "all" else spec.options.program
        options = replace(spec.options, program=program, renditions=None, shared=bool(self._connection))
        return [_member(replace(spec, options=options), video) for video in videos] or [
            replace(spec, options=options)
        ]

    def close(self) -> None:
        self._stop.set()
        if self._connection:
            self._connection.close()

    def _run(self) -> None:
        try:
            self._list_first()
        finally:
            self.tried.set()
        spec = self.spec
        may_change = self.videos and spec.duration is None and is_live(spec.address, spec.options)
        while may_change and not self._stop.wait(RELIST_SECONDS):
            try:
                self._update(self._list(), time.monotonic())
            except SourceError:  # the members report it themselves
                continue

    def _list_first(self) -> None:
        began, backoff = time.monotonic(), Backoff()
        limit = self.spec.duration if is_live(self.spec.address, self.spec.options) else None
        timer = threading.Timer(min(limit or math.inf, threading.TIMEOUT_MAX), self._stop.set)
        timer.daemon = True
        timer.start()
        name, failure = self.spec.name, f"{self.spec.name}: no picture arrived within {limit or 0:g} s"
        while not self._stop.is_set():
            try:
                videos = self._list()
            except SourceError as error:
                failure = str(error).replace(redact(self.spec.address), self.spec.shown_address)
                if not (self._retries and reconnects(self.spec)):
                    break
                self.news.append(Lost(name, error.cause, time.monotonic() - began))
                self.tried.set()
                self._stop.wait(backoff.next_wait(0, denied=error.denied))
                continue
            timer.cancel()
            if not self._stop.is_set():
                self._update(videos, time.monotonic())
                return
        timer.cancel()
        self._has_failed = True
        self.news.append(Failure(name, failure))

    def _list(self) -> tuple[Video, ...]:
        from blurwatch.sources.listing import list_videos

        spec = self.spec
        try:
            return list_videos(spec.address, replace(spec.options, shared=bool(self._connection)), self._stop)
        except SourceError:
            raise
        except Exception as error:  # its text may quote the address
            cause = f"internal error: {type(error).__name__}"
            raise SourceError(f"{spec.name}: {cause}", cause) from None

    def _update(self, listed: tuple[Video, ...], now: float) -> None:
        """Adds the videos that are on the air, and retires those that have long been unlisted."""
        known = {video.name: video for video in self.videos or ()}
        current = {video.name: video for video in listed if video.on_air or video.name in known}
        self._listed_at |= dict.fromkeys(current, now)
        retired = [name for name in known if now - self._listed_at[name] >= RETIRE_SECONDS]
        if self.videos is not None:
            changes = [f"it has gained {name}" for name in current if name not in known]
            changes += [f"it no longer lists {name}" for name in retired]
            self.news.extend(Notice(f"{self.spec.name}: {words}") for words in changes)
        elif self._connection:
            self._connection.reserve([video.number for video in current.values()] or [None])
        self.videos = tuple(video for video in (current | known).values() if video.name not in retired)


def _member(spec: StreamSpec, video: Video) -> StreamSpec:
    if video.number is None:
        member = spec.member or Member(spec.name, "rung", spec.name)
        options = replace(spec.options, program=None, rendition=video.name)
    else:
        member = Member(spec.name, "programme", spec.name)
        options = replace(spec.options, program=video.number)
    return replace(spec, name=f"{spec.name}/{video.name}", options=options).as_member(member)
