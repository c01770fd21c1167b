"""An open source: packets from a feed, through the decoder, to pictures."""

import math
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sized
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from threading import Event

from av.video.frame import PictureType

from blurwatch.records.picture import Picture
from blurwatch.sources.address import is_live
from blurwatch.sources.bookmark import Bookmark
from blurwatch.sources.contract import (
    Omission,
    Selector,
    SourceInfo,
    SourceOptions,
    Unreadable,
)
from blurwatch.sources.decoder import Coded, Decoded, Decoder
from blurwatch.sources.demux import Arrival, Feed, Stopped, Track, believable_fps
from blurwatch.sources.failures import FAILURES, source_error
from blurwatch.sources.feeds import open_feed
from blurwatch.sources.files import FileFeed
from blurwatch.sources.gate import Gate, Kept
from blurwatch.sources.limits import check_size
from blurwatch.sources.luma import LumaReader, luma_depth
from blurwatch.sources.qp import read_qp
from blurwatch.sources.stream_time import Clock

_PICTURE_TYPES: dict[int, str] = {
    PictureType.I: "I",
    PictureType.SI: "I",
    PictureType.P: "P",
    PictureType.SP: "P",
    PictureType.S: "P",
    PictureType.B: "B",
    PictureType.BI: "B",
}
# A longer step, in seconds, is a jump of the timestamps rather than a pause in the video.
_LONGEST_GAP_IF_SPLICED, _LONGEST_GAP = 10.0, 3600.0
_BATCH_SECONDS = 0.15  # a sleeping live stream lets packets gather, as waking the thread for each is dear
_FEWEST_BYTES_A_SECOND = 50  # a duration that implies fewer is nonsense


def _picture_type(decoders: int, looks_ahead: bool | None) -> str | None:
    """Names a picture's type by what it is predicted from.

    FFmpeg has no B in AV1, and HEVC may code every P as a B.
    """
    name = _PICTURE_TYPES.get(decoders)
    if name == "I" or looks_ahead is None:
        return name
    return "B" if looks_ahead else "P"


def _no_keyframe(patience: float) -> Unreadable:
    return Unreadable(f"video is arriving, but gave no picture in {patience:g} s: no keyframe came")


class _DamageFound(Exception):
    """Stops decoding a file at its first damage, so that a fresh decoder can take over."""

    def __init__(self, threads: int) -> None:
        self.threads = threads


class Source:
    """An iterator over a source's pictures. Made by `open_source`."""

    def __init__(
        self,
        address: str,
        options: SourceOptions,
        stop: Event,
        resources: ExitStack,
        selector: Selector | None,
    ) -> None:
        self.info = SourceInfo("", 0, 0, None, None, is_live(address, options))
        self.progress: float | None = None  # from 0 to 1
        self.omissions: deque[Omission] = deque()  # for the caller to take and report
        self._feed: Feed | None = None
        self._faults = self._lost_segments = 0
        self._omissions_met = 0  # a file that is decoded again meets the same ones
        self.frames = 0  # so far, with those that were not decoded or not wanted
        self._first_serial: int | None = None
        self._after_gap = False  # packets since the last frame were not decoded
        self._selector = selector
        is_adaptive = options.adaptive and not options.keyframes_only
        self.gate = Gate(selector) if selector and is_adaptive else None
        self.undecoded = 0  # frames that the gate dropped
        self._shed = 0  # packets since the last frame that the gate let through, and overload did not
        self._has_dropped = False  # it has done so since the last frame
        self._leading: Sized = ()
        self._options = options
        self._stop = stop
        self._pictures = self._read(address, resources)
        resources.callback(self._pictures.close)
        self._first = next(self._pictures, None)

    @property
    def damaged(self) -> int:
        """Frames with errors, packets that could not be decoded, and segments that were lost."""
        return self._faults + self._lost_segments

    @property
    def was_recording(self) -> bool:
        """Whether a source that has ended was a recording, which one that seemed live may prove to be."""
        return not self.info.live or (self._feed is not None and self._feed.was_recording)

    def __iter__(self) -> Iterator[Picture]:
        return self

    def __next__(self) -> Picture:
        first, self._first = self._first, None
        if self._stop.is_set():
            raise StopIteration
        return first or next(self._pictures)

    def _read(self, address: str, resources: ExitStack) -> Generator[Picture, None, None]:
        try:
            if not self._stop.is_set():
                reopen = partial(open_feed, address, self._options, self._stop, resources)
                yield from self._describe(self._decode_repeatably(reopen))
            return
        except Stopped:
            return
        except FAILURES as error:
            failure = source_error(address, error)
        raise failure  # out here so that it has no context: FFmpeg's exceptions hold the password

    def _decode_repeatably(self, reopen: Callable[[], Feed]) -> Iterator[Decoded]:
        """Decodes so that a damaged file gives the same pictures every time.

        What FFmpeg paints over damage depends on its threads, and on all that it decoded before. So a file's
        first damage is located on one thread, and decoded by a fresh decoder from just before it.
        """
        options, bookmark, self._feed = self._options, Bookmark(), reopen()
        until_damage = isinstance(self._feed, FileFeed) and not (options.keyframes_only or self.gate)
        while True:
            try:
                yield from bookmark.follow(self._decode(self._feed, options, bookmark.start, until_damage))
                return
            except _DamageFound as found:
                until_damage = found.threads > 1
            options, self._feed = replace(options, threads=1), reopen()

    def _decode(
        self, feed: Feed, options: SourceOptions, start: int, until_damage: bool
    ) -> Iterator[Decoded]:
        patience = options.first_picture_timeout
        started, deadline = False, time.monotonic() + patience
        decoder: Decoder | None = None
        gate = self.gate
        try:
            for event, track in self._packets(feed):
                packet, arrival, queued = event
                if gate and (decoder is None or track is not decoder.track):
                    yield from self._decode_kept(decoder)
                    gate.begin(track.fps, track.gap, self._longest_gap(track))
                if decoder is None:
                    decoder, deadline = Decoder(track, options), time.monotonic() + patience
                elif track is not decoder.track:
                    if not packet.is_keyframe and track.codec == decoder.track.codec:
                        decoder.track = track  # it was cut between keyframes, and needs the pictures before
                    else:
                        frames = self._drain(decoder, until_damage)
                        started |= bool(frames)
                        yield from frames
                        if gate and track.codec != decoder.track.codec:
                            gate.forget()
                        decoder = Decoder(track, options, decoder)
                if gate:
                    due, has_dropped = gate.take(event, decoder)
                    if has_dropped:
                        decoder.rejoin(due[0].coded)
                        self._after_gap = self._has_dropped = True
                        self._leading = decoder.leading
                    if not due and queued and queued.awaited:
                        self._stop.wait(_BATCH_SECONDS)
                    if not due or (yield from self._decode_due(decoder, due)):
                        started, deadline = self._first_serial is not None, time.monotonic() + patience
                    elif track.live and time.monotonic() > deadline:
                        raise _no_keyframe(patience)
                    continue
                if decoder.packets < start and not packet.is_keyframe:  # keyframes carry the parameter sets
                    decoder.skip(packet)
                    continue
                if queued and started and self._selector and not self._selector.decodes(queued):
                    yield from decoder.skip(packet)
                    self._count_undecoded(decoder.packets)
                    continue
                frames = decoder.decode(packet, arrival)
                if until_damage and decoder.faults:
                    raise _DamageFound(decoder.threads)
                self._faults = decoder.faults
                if frames:
                    started = True
                    yield from frames
                    deadline = time.monotonic() + patience
                elif started and options.keyframes_only:
                    self._count_undecoded(decoder.packets)
                elif track.live and time.monotonic() > deadline:
                    raise _no_keyframe(patience)
        except Unreadable:
            yield from self._decode_kept(decoder)
            yield from decoder.drain() if decoder else ()
            raise
        yield from self._decode_kept(decoder)
        frames = self._drain(decoder, until_damage) if decoder else []
        self._faults = self._faults or int(feed.truncated)
        yield from frames
        if not (started or frames):
            raise Unreadable("no picture could be decoded: it is damaged, cut short or not video")
        if not self.info.live:
            self._advance(1.0)

    def _decode_kept(self, decoder: Decoder | None) -> Iterator[Decoded]:
        if self.gate and decoder:
            yield from self._decode_due(decoder, self.gate.release())

    def _decode_due(self, decoder: Decoder, due: list[Kept]) -> Generator[Decoded, None, bool]:
        """Decodes what the gate let through. Returns whether that gave a frame, or was shed."""
        has_advanced = False
        for packet, coded, queued in due:
            has_started = self._first_serial is not None
            if queued and has_started and self._selector and not self._selector.decodes(queued):
                yield from decoder.leave_out(packet)
                self._shed, has_advanced = self._shed + 1, True
                self._count_undecoded(coded.serial + 1)
            else:
                frames = decoder.feed(packet, coded)
                self._faults, has_advanced = decoder.faults, has_advanced or bool(frames)
                yield from frames
        return has_advanced

    def _packets(self, feed: Feed) -> Iterator[tuple[Arrival, Track]]:
        """Yields a feed's packets, each with its track, and notes its progress and omissions."""
        track: Track | None = None
        met = 0
        for event in feed.events():
            if self._stop.is_set():
                raise Stopped
            if isinstance(event, Track):
                track = replace(event, number=track.number + 1 if track else 0)
            elif isinstance(event, Omission):
                if (met := met + 1) > self._omissions_met:
                    self._omissions_met = met
                    self._lost_segments += event.segments
                    self.omissions.append(event)
            elif track is not None:
                if track.size and (position := event[0].pos) is not None:
                    self._advance((track.offset + position) / track.size)
                yield event, track

    def _drain(self, decoder: Decoder, until_damage: bool) -> list[Decoded]:
        frames = decoder.drain()
        if until_damage and (decoder.faults or decoder.lost_its_end):
            raise _DamageFound(decoder.threads)
        self._faults = decoder.faults
        return frames

    def _count_undecoded(self, packets: int) -> None:
        self._after_gap = True
        self.frames = max(self.frames, packets - (self._first_serial or 0))

    def _describe(self, frames: Iterator[Decoded]) -> Iterator[Picture]:
        reader = LumaReader()
        track: Track | None = None
        newest: Coded | None = None  # in decoding order, so that reordering does not turn the time back
        dated: tuple[Track, float] | None = None  # a track's date is that of its first picture
        index = -1
        for frame, coded, damaged in frames:
            check_size(frame.width, frame.height)
            if track is None or newest is None:
                track, newest, self._first_serial = coded.track, coded, coded.serial
                self._note_format(track, frame.width, frame.height)
                clock = Clock(self.info.fps, self._longest_gap(track))
                if self.gate and not track.fps:
                    self.gate.begin(self.info.fps, 0.0, self._longest_gap(track))
            elif coded.track.number > track.number:
                track = coded.track
                self._note_format(track, frame.width, frame.height)
                clock.restart(self.info.fps, track.gap)
            if coded.serial > newest.serial:
                newest = coded
            follows_undecoded = self._has_dropped
            step = self._step_over_gap(coded, index) if self._after_gap else 1
            index += step
            self.frames, self._after_gap = max(self.frames, index + 1), False
            stamp = frame.dts if coded.pts is None else coded.pts
            unit = track.time_base if coded.track.number == track.number else None
            seconds = stamp * unit if stamp is not None and unit else None
            t = clock.tick(seconds, step)
            if dated is None or dated[0] is not track:
                dated = track, t
            if not track.size and self.info.duration:
                self._advance(t / self.info.duration)
            pict_type = _picture_type(frame.pict_type, coded.facts.looks_ahead)
            if self._selector and not self._selector.wants(t, pict_type):
                continue
            if self.gate:
                self.gate.note_picture(coded, damaged=damaged)
            depth = luma_depth(frame.format.name)
            luma, full_range = reader.read(frame, depth)
            qp, qp_map = read_qp(frame, depth or frame.format.components[0].bits)
            yield Picture(
                luma=luma,
                index=index,
                t=t,
                pict_type=pict_type,
                qp=coded.facts.qp if qp is None else qp,
                qp_map=qp_map,
                codec=track.codec,
                bits=8 * coded.facts.size or None,
                full_range=full_range,
                rotation=frame.rotation % 360,
                damaged=damaged,
                time=newest.arrival,
                decoded=frame,
                follows_undecoded=follows_undecoded,
                stamp=seconds,
                date=None if track.date is None else track.date + t - dated[1],
            )

    def _step_over_gap(self, coded: Coded, index: int) -> int:
        """Returns how many frames on from `index` this one is, and counts those that the gate dropped."""
        step = max(1, coded.serial + len(self._leading) - (self._first_serial or 0) - index)
        if self._has_dropped:
            self.undecoded += max(0, step - 1 - self._shed)
        self._has_dropped, self._shed, self._leading = False, 0, ()
        return step

    def _note_format(self, track: Track, width: int, height: int) -> None:
        fps = track.fps or believable_fps(track.context.framerate)
        duration = track.duration
        if duration and track.size and track.size / duration < _FEWEST_BYTES_A_SECOND:
            duration, fps = None, believable_fps(track.context.framerate)
        self.info = SourceInfo(track.codec, width, height, fps, duration, track.live, track.playlist)

    def _longest_gap(self, track: Track) -> float:
        if track.by_arrival:
            return math.inf
        return max(_LONGEST_GAP_IF_SPLICED, self._options.timeout) if track.splices else _LONGEST_GAP

    def _advance(self, fraction: float) -> None:
        self.progress = min(1.0, max(fraction, self.progress or 0.0))
