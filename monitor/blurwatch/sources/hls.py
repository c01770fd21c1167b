"""Reads an HLS stream, live or finished, segment by segment.

FFmpeg's own reader passes over a missing segment without a word, does not follow what a discontinuity
brings, and drops the TLS options after the first request.
"""

import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain

from av.error import FFmpegError

from blurwatch.records.clock import clock
from blurwatch.sources.byte_stream import ByteStream
from blurwatch.sources.contract import (
    CHOOSE,
    Denied,
    Listing,
    NotVideo,
    Omission,
    SourceOptions,
    Unreadable,
    Video,
)
from blurwatch.sources.demux import BRIEF_PROBE, Item, Track
from blurwatch.sources.parts import read_parts
from blurwatch.sources.playlist import MOST_BYTES, Playlist, Rendition, Segment, parse_playlist
from blurwatch.sources.renditions import named
from blurwatch.sources.sample_aes import read_encrypted
from blurwatch.sources.segments import MOST_ENCRYPTED_BYTES, SegmentFetcher, Store, join_chunks
from blurwatch.sources.splitting import HEAD_BYTES
from blurwatch.sources.splitting.mpegts import find_packets
from blurwatch.sources.tracks import NoSuchProgramme, TrackChooser

_LIVE_EDGE = 3  # segments from the end at which a live stream is joined, as players do
_ATTEMPTS, _BETWEEN_ATTEMPTS = 3, 0.2  # at a live playlist or segment, which may be half written
_BOXES = (b"ftyp", b"styp", b"moov", b"moof", b"sidx", b"emsg", b"prft", b"free", b"uuid")


class HlsReader:
    """Reads a playlist's segments in runs, each of which is one stream of bytes with one timeline.

    `pause` waits for that many seconds, or raises to end the reading. A playlist on disk that has no end
    tag is read from its start, and for as long as `grows` says that it may get longer.
    """

    def __init__(
        self,
        store: Store,
        playlist: Playlist,
        options: SourceOptions,
        pause: Callable[[float], None],
        grows: Callable[[Playlist], bool] | None = None,
    ) -> None:
        self._store, self._fetcher, self._pause, self._grows = store, SegmentFetcher(store), pause, grows
        self._choice: Omission | None = None
        program = options.program
        if playlist.renditions and "all" in (options.renditions, program):
            self._choice = Listing(map(Video, named(playlist.renditions)))
        elif playlist.renditions:
            playlist, program = (
                self._load_rendition(playlist, self._choose_rendition(playlist, options)),
                None,
            )
        self.live = not playlist.finished and grows is None
        self._playlist, self._chooser = playlist, TrackChooser(program)
        self._waiting = deque(playlist.segments[-_LIVE_EDGE:] if self.live else playlist.segments)
        self._next_number = playlist.segments[-1].number + 1 if playlist.segments else None
        self._loaded_at = time.monotonic()
        self._steps_back = 0
        self._unconfirmed: list[Segment] = []  # those that are lost if the demuxer fails now
        self._is_demuxed = False
        self._lost: list[tuple[Segment, Unreadable]] = []
        self._expired = 0
        self._gap = 0.0  # seconds lost since the last track

    def items(self) -> Iterator[Item]:
        has_read = False
        if self._choice:
            yield self._choice
            if isinstance(self._choice, Listing):
                return
        try:
            while self._has_next():
                for item in self._read_run():
                    has_read |= isinstance(item, Track)
                    yield item
                if self.live and has_read:
                    yield from self._report_losses()
                elif self.live and len(self._lost) >= _LIVE_EDGE:
                    break
        except Unreadable:
            yield from self._report_losses()
            raise
        if not (has_read or self._lost):
            raise Unreadable("the playlist has no segments")
        if not has_read:
            error = self._lost[0][1]
            kind = Denied if isinstance(error, Denied) else Unreadable
            raise kind(f"no segment of the playlist can be read: {error}")
        yield from self._report_losses()

    def _choose_rendition(self, master: Playlist, options: SourceOptions) -> Rendition:
        offered, program = master.renditions, options.program
        assert program != "all"
        if options.rendition is not None:
            if options.rendition not in (by_name := named(offered)):
                raise Unreadable(f"the master playlist no longer lists {options.rendition}")
            return by_name[options.rendition]
        if program is not None and program > len(offered):
            raise NoSuchProgramme(program, [str(each) for each in offered])
        largest = max(offered, key=lambda each: (each.width * each.height, each.bandwidth))
        chosen = largest if program is None else offered[program - 1]
        if program is None and (others := ", ".join(str(each) for each in offered if each is not chosen)):
            self._choice = Omission(f"watching {chosen}, and not {others}{CHOOSE}")
        return chosen

    def _load_rendition(self, master: Playlist, chosen: Rendition) -> Playlist:
        try:
            return self._load(master.location, chosen.uri)
        except Unreadable as error:
            raise (Denied if isinstance(error, Denied) else Unreadable)(f"{chosen}: {error}") from None

    def _load(self, base: str, uri: str) -> Playlist:
        location, chunks = self._store.open(base, uri)
        return parse_playlist(join_chunks(chunks, MOST_BYTES), location)

    def _read_run(self) -> Iterator[Item]:
        self._unconfirmed, self._is_demuxed = [], False
        self._fetcher.forget_key()
        earlier, gap = len(self._lost), self._gap  # what this run loses comes after its video
        date = self._waiting[0].date
        duration = self._playlist.duration if self._playlist.finished else None
        try:
            for item in self._decrypt_run() if self._waiting[0].sample_key else self._demux_run():
                if isinstance(item, Track):
                    yield from self._report_losses(earlier)
                    item = replace(item, playlist=True, splices=True, duration=duration, gap=gap, date=date)
                    date = None  # a later track begins somewhere inside the run
                    self._is_demuxed, self._gap, earlier, gap = True, self._gap - gap, 0, 0.0
                yield item
        except (NotVideo, FFmpegError) as error:
            cause = error if isinstance(error, NotVideo) else Unreadable("it is damaged")
            for segment in self._unconfirmed:
                self._lose(segment, cause)

    def _demux_run(self) -> Iterator[Item]:
        return read_parts(ByteStream(self._run_chunks()), BRIEF_PROBE, self._chooser)

    def _decrypt_run(self) -> Iterator[Item]:
        """Reads a run of SAMPLE-AES segments, each by itself, as one track."""
        last: Segment | None = None
        header = b""
        while self._has_next() and (last is None or _continues(last, self._waiting[0])):
            segment = self._waiting.popleft()
            assert segment.sample_key is not None
            uri, iv, _ = segment.sample_key
            try:
                header = header or self._fetch_header(segment)
                key = self._fetcher.fetch_key(self._playlist.location, uri)
                media = join_chunks(self._fetch(segment), MOST_ENCRYPTED_BYTES)
            except Unreadable as error:
                self._lose(segment, error)
                return
            self._unconfirmed = [segment]
            for item in read_encrypted(
                header, media, key, segment.number if iv is None else iv, self._chooser
            ):
                if last is None or not isinstance(item, Track):
                    yield item
            last = segment

    def _run_chunks(self) -> Iterator[bytes]:
        """Yields the bytes of segments, up to a discontinuity, a new header or one that is lost."""
        last: Segment | None = None
        while self._has_next() and (last is None or _continues(last, self._waiting[0])):
            segment = self._waiting.popleft()
            try:
                header = b"" if last else self._fetch_header(segment)
                chunks = self._fetch(segment)
                self._unconfirmed = [segment] if self._is_demuxed else [*self._unconfirmed, segment]
                yield header
                yield from chunks
            except Unreadable as error:
                self._unconfirmed = [each for each in self._unconfirmed if each is not segment]
                self._lose(segment, error)
                return
            last = segment

    def _fetch_header(self, segment: Segment) -> bytes:
        if segment.init is None:
            return b""
        return join_chunks(
            self._fetcher.fetch(self._playlist.location, segment.init, segment.number), MOST_BYTES
        )

    def _fetch(self, segment: Segment) -> Iterator[bytes]:
        if segment.is_gap:
            raise Unreadable("the playlist marks a gap")
        for _ in range(_ATTEMPTS - 1 if self.live else 0):
            try:
                return self._fetch_once(segment)
            except Denied:
                raise
            except Unreadable:
                self._pause(_BETWEEN_ATTEMPTS)
        return self._fetch_once(segment)

    def _fetch_once(self, segment: Segment) -> Iterator[bytes]:
        self._pause(0)
        chunks, head = self._fetcher.fetch(self._playlist.location, segment.media, segment.number), b""
        while len(head) < HEAD_BYTES and (chunk := next(chunks, b"")):
            head += chunk
        # The demuxer would pass over an error page, or noise from a wrong key, in search of the next packet.
        is_short_ts = len(head) < HEAD_BYTES and head.startswith(b"G") and len(head) % 188 == 0
        if not (head[4:8] in _BOXES or is_short_ts or find_packets(head[:HEAD_BYTES])):
            raise Unreadable("it is neither MPEG-TS nor MP4" if head else "it is empty")
        return chain([head], chunks)

    def _has_next(self) -> bool:
        while not self._waiting:
            if self._playlist.finished:
                return False
            may_grow = self._grows is None or self._grows(self._playlist)
            if may_grow:
                self._pause(max(0.0, self._loaded_at + _reload_interval(self._playlist) - time.monotonic()))
            self._take_new(self._reload())
            if not may_grow:
                break
        return bool(self._waiting)

    def _reload(self) -> Playlist:
        for attempt in range(1, _ATTEMPTS + 1):
            try:
                return self._load("", self._playlist.location)
            except Denied:
                raise
            except Unreadable as error:
                cause = error
                self._pause(_BETWEEN_ATTEMPTS * (attempt < _ATTEMPTS))
        raise Unreadable(f"the connection was lost: the playlist stopped without an end tag ({cause})")

    def _take_new(self, playlist: Playlist) -> None:
        now, segments, expected = time.monotonic(), playlist.segments, self._next_number
        self._playlist, away, self._loaded_at = playlist, now - self._loaded_at, now
        if not segments:
            return
        if expected is not None:
            self._steps_back = self._steps_back + 1 if segments[-1].number + 1 < expected else 0
            if self._steps_back == 1 and not playlist.finished:  # perhaps a stale copy from a cache
                return
            missed, length = segments[0].number - expected, segments[0].duration or playlist.target
            if self._steps_back or missed * length > 10 * (away + playlist.target):
                # The encoder has restarted, and numbers its segments afresh.
                segments = [segments[0]._replace(discontinuous=True), *segments[1:]]
            elif missed > 0:
                self._expired, self._gap = self._expired + missed, self._gap + missed * length
            else:
                segments = [each for each in segments if each.number >= expected]
        self._waiting.extend(segments)
        self._next_number, self._steps_back = playlist.segments[-1].number + 1, 0

    def _lose(self, segment: Segment, error: Unreadable) -> None:
        self._lost.append((segment, error))
        self._gap += segment.duration

    def _report_losses(self, most: int | None = None) -> Iterator[Omission]:
        if expired := self._expired:
            self._expired = 0
            yield Omission(f"{_segments(expired)} left the playlist unread", segments=expired)
        if lost := self._lost[:most]:
            del self._lost[:most]
            first, last = lost[0][0], lost[-1][0]
            span = f"{clock(first.start)} to {clock(last.start + last.duration)} in the playlist"
            where = f"from number {first.number}" if self.live else span
            words = f"{_segments(len(lost))} could not be fetched or read ({where}): {lost[0][1]}"
            yield Omission(words, segments=len(lost))


def _continues(last: Segment, segment: Segment) -> bool:
    is_alike = segment.init == last.init and bool(segment.sample_key) == bool(last.sample_key)
    return segment.number == last.number + 1 and is_alike and not segment.discontinuous


def _reload_interval(playlist: Playlist) -> float:
    return min(5.0, max(0.2, playlist.target / 2))


def _segments(count: int) -> str:
    return "1 segment" if count == 1 else f"{count} segments"
