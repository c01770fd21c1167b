"""Packets in; frames out, each with the facts of the packet that coded it and whether it is damaged."""

import errno
from datetime import datetime
from typing import NamedTuple

from av.error import FFmpegError
from av.packet import Packet
from av.video.frame import PictureType, VideoFrame

from blurwatch.sources.contract import SourceOptions
from blurwatch.sources.damage import Damage
from blurwatch.sources.demux import Track
from blurwatch.sources.limits import DECODER_MAX_PIXELS, check_size, too_large

_HEALING_SECONDS = 30
_MOST_B_FRAMES = 16
_LONGEST_DELAY = (
    2 * _MOST_B_FRAMES + 1
)  # packets between one going in and its frame coming out, threads apart


class Coded(NamedTuple):
    serial: int  # in decoding order
    pts: int | None
    size: int
    key: bool
    corrupt: bool
    arrival: datetime | None


Decoded = tuple[VideoFrame, Coded, bool]  # the flag says "damaged"


class Decoder:
    def __init__(self, track: Track, options: SourceOptions) -> None:
        self.faults = 0
        self.packets = 0
        self._keyframes_only = options.keyframes_only
        self._threads = 1 if options.keyframes_only else max(1, options.threads)
        self._joining = track.live  # until the first whole picture
        self._hides_join = track.codec == "h264"  # other decoders show grey until a keyframe
        self._damage = Damage(heals_after=round(_HEALING_SECONDS * (track.fps or 25)))
        self._pending: dict[int, Coded] = {}
        self._held: list[tuple[VideoFrame, Coded]] = []
        self._context = context = track.context
        context.thread_count = self._threads
        context.thread_type = "FRAME"  # slice threads would turn off the concealment that reports damage
        context.options = {"export_side_data": "venc_params", "max_pixels": str(DECODER_MAX_PIXELS)}
        if track.codec == "h264" and not track.live:
            # Reorder as deeply as the level allows, rather than lose a frame in finding out the depth.
            context.options["strict"] = "strict"
        context.open()

    def decode(self, packet: Packet, arrival: datetime | None) -> list[Decoded]:  # type: ignore[type-arg, unused-ignore]
        serial, key = self.packets, packet.is_keyframe
        self.packets += 1
        if not key and (self._keyframes_only or (self._joining and not self._hides_join)):
            return []
        if key:
            self._hides_join = True
        self._pending[serial] = Coded(serial, packet.pts, packet.size, key, packet.is_corrupt, arrival)
        packet.pts = serial  # comes back on the frame, through any reordering
        decoded = self._run(packet)
        if self._keyframes_only:
            # Or a reordering decoder would keep this picture until later keyframes push it out.
            decoded += self.drain()
            self._context.flush_buffers()
        elif len(self._pending) > _LONGEST_DELAY + self._threads:
            del self._pending[next(iter(self._pending))]  # it gave no frame
        return decoded

    def drain(self) -> list[Decoded]:
        decoded = self._run(None) + self._release()
        self._pending.clear()
        return decoded

    def _run(self, packet: Packet | None) -> list[Decoded]:  # type: ignore[type-arg, unused-ignore]
        try:
            frames = self._context.decode(packet)
        except FFmpegError as error:
            self._note_failure(error)
            return []
        decoded: list[Decoded] = []
        for frame in frames:
            coded = self._pending.pop(-1 if frame.pts is None else frame.pts, None)
            if coded is None:  # the second frame out of one packet
                coded = Coded(self.packets - 1, None, 0, False, False, None)
            if frame.is_corrupt or coded.corrupt:
                self._damage.fault(coded.serial)
                self.faults += not self._joining
            self._held.append((frame, coded))
            # A B-frame comes out ahead of a picture it was predicted from, which may prove damaged.
            if not (
                frame.pict_type == PictureType.B
                and next(iter(self._pending), coded.serial) < coded.serial
                and len(self._held) <= _MOST_B_FRAMES
            ):
                decoded += self._release()
        return decoded

    def _release(self) -> list[Decoded]:
        decoded = []
        for frame, coded in self._held:
            intra = frame.pict_type == PictureType.I
            damaged = self._damage.reaches(
                coded.serial,
                keyframe=frame.key_frame if not coded.key else intra,
                begins_refresh=coded.key and not intra,
            )
            if not (damaged and self._joining):
                self._joining = False
                decoded.append((frame, coded, damaged))
        self._held.clear()
        return decoded

    def _note_failure(self, error: FFmpegError) -> None:
        check_size(self._context.width, self._context.height)
        if error.errno == errno.ERANGE or (error.errno == errno.EINVAL and not self._context.width):
            raise too_large()  # these decoders forget the size that they refuse
        if not self._joining:
            self.faults += 1
            self._damage.fault(
                max(0, self.packets - self._threads)
            )  # each thread delays the news by a packet
