"""Decodes packets to frames, each with the facts of the packet that coded it and whether it is damaged."""

import errno
from datetime import datetime
from typing import Any, NamedTuple, cast

from av.codec.context import Flags
from av.error import FFmpegError
from av.packet import Packet, PacketSideData
from av.video.frame import PictureType, VideoFrame

from blurwatch.sources.contract import SourceOptions
from blurwatch.sources.damage import Damage
from blurwatch.sources.demux import Track
from blurwatch.sources.h264 import Headers
from blurwatch.sources.headers import Facts, reader_for
from blurwatch.sources.headers.hevc import HevcReader
from blurwatch.sources.limits import DECODER_MAX_PIXELS, check_size, too_large

_HEALING_SECONDS = 30
_MOST_B_FRAMES = 16
_DEEPEST_REORDERING = 4  # that encoders use; x264 stops at 2
_QP_NEEDS_ONE_THREAD = {"mpeg4"}  # with threads it exports an earlier picture's QPs, and its queue is fixed
# Packets between one going in and its frame coming out, threads apart.
LONGEST_DELAY = 2 * _MOST_B_FRAMES + 1


class Coded(NamedTuple):
    serial: int  # in decoding order
    pts: int | None
    facts: Facts
    key: bool
    corrupt: bool
    arrival: datetime | None
    track: Track


Decoded = tuple[VideoFrame, Coded, bool]  # the flag says "damaged"


def _is_later(pts: int | None, than: int | None) -> bool:
    return pts is not None and than is not None and pts > than


class Decoder:
    """Decodes one track. One that takes over from an `earlier` decoder carries on its counts."""

    def __init__(self, track: Track, options: SourceOptions, earlier: "Decoder | None" = None) -> None:
        self.track = track
        self.faults: int = earlier.faults if earlier else 0
        self.packets: int = earlier.packets if earlier else 0
        self._parameters: PacketSideData | None = None  # new ones, until the codec has had them
        self.lost_its_end = False  # PyAV hides an error that comes part of the way through draining
        self._keyframes_only = options.keyframes_only
        alone = options.keyframes_only or options.adaptive or track.codec in _QP_NEEDS_ONE_THREAD
        self.threads = 1 if alone else max(1, options.threads)
        self._skipping = False
        self._fed = self.packets  # the serial after that of the latest packet to reach the codec
        self._rejoined_at: Coded | None = None  # until a picture comes that is shown after it
        # Packets of an open GOP that follow the keyframe it rejoined at, and are shown before it.
        self.leading: set[int] = set()
        self._joining = track.live  # until the first whole picture
        self._headers: Headers | None = None
        if track.codec == "h264":
            self._headers = Headers(track.context.extradata, reads_qp=options.adaptive)
        self._reader = reader_for(track.codec, track.context.extradata)
        # H.264's decoder can join a stream anywhere. Others show grey until a keyframe.
        self._awaits_keyframe = track.codec == "hevc" or (track.live and self._headers is None)
        self._damage = Damage(heals_after=round(_HEALING_SECONDS * (track.fps or 25)))
        self._pending: dict[int, Coded] = {}
        self._held: list[tuple[VideoFrame, Coded]] = []
        self._context = context = track.context
        context.thread_count = self.threads
        context.thread_type = "FRAME"  # slice threads would turn off the concealment that reports damage
        context.flags |= Flags.unaligned  # otherwise a left crop is applied only in part
        if track.codec == "hevc":
            context.flags |= Flags.output_corrupt  # or it drops, unseen, each picture that lacks a reference
        context.options = {"export_side_data": "venc_params", "max_pixels": str(DECODER_MAX_PIXELS)}
        if track.codec == "h264" and not track.live:
            # Reorder as deeply as the level allows, rather than lose a frame in finding out the depth.
            context.options["strict"] = "strict"
        if track.codec == "h264" and self.threads > 1:
            # FFmpeg copies a picture's QPs as it leaves the reorder queue, even if another thread is still
            # decoding it. In a queue this much longer, it has been finished by then.
            self.threads = context.thread_count = min(self.threads, _MOST_B_FRAMES - _DEEPEST_REORDERING)
            context.reorder_depth = _DEEPEST_REORDERING + self.threads
        context.open()

    def decode(self, packet: "Packet[Any]", arrival: datetime | None) -> list[Decoded]:
        if not packet.is_keyframe and (self._keyframes_only or self._awaits_keyframe):
            self._count(packet)
            self._keep_parameters(packet)
            return []
        return self.feed(packet, self.admit(packet, arrival))

    def admit(self, packet: "Packet[Any]", arrival: datetime | None) -> Coded:
        """Reads a packet's headers. It may be given to `feed` later, in its order, or never."""
        serial = self.packets
        self._count(packet)
        lost = self._headers is not None and self._headers.follows_loss(memoryview(cast(bytes, packet)))
        corrupt = packet.is_corrupt or (lost and not self._keyframes_only)
        facts = self._read_facts(packet)
        return Coded(serial, packet.pts, facts, packet.is_keyframe, corrupt, arrival, self.track)

    def header(self, admitted: Coded) -> tuple[str, float | None]:
        """The picture type and QP of the packet that was admitted last, as far as they can be told."""
        if self._headers is not None and self._headers.kind:
            return self._headers.kind, self._headers.qp
        return "I" if admitted.key else "B" if admitted.facts.looks_ahead else "P", admitted.facts.qp

    def feed(self, packet: "Packet[Any]", coded: Coded) -> list[Decoded]:
        if self._awaits_keyframe and not coded.key:
            self._keep_parameters(packet)
            return []
        self._awaits_keyframe = self._skipping = False
        if self._parameters is not None and not packet.has_sidedata("new_extradata"):
            packet.set_sidedata(self._parameters)  # they came with a packet that was left out
        self._parameters = None
        if self._rejoined_at is not None:
            self._note_if_leading(packet, coded, self._rejoined_at)
        serial = coded.serial
        self._pending[serial], self._fed = coded, serial + 1
        packet.pts = serial  # comes back on the frame, through any reordering
        decoded = self._run(packet)
        if self._keyframes_only:
            # Drains now, as a reordering decoder would keep this picture until later keyframes push it out.
            decoded += self.drain()
            self._context.flush_buffers()
        elif len(self._pending) > LONGEST_DELAY + self.threads:
            del self._pending[next(iter(self._pending))]  # it gave no frame
        return decoded

    def skip(self, packet: "Packet[Any]") -> list[Decoded]:
        """Leaves a packet out, and rejoins the stream at a keyframe. Gives the frames that it still held."""
        if not self._skipping and (parser := self._headers or self._reader):
            parser.expect_gap()
        self._count(packet)
        return self.leave_out(packet)

    def leave_out(self, packet: "Packet[Any]") -> list[Decoded]:
        """Like `skip`, for a packet that was admitted."""
        decoded = []
        if not self._skipping:
            # Drops the pictures shown after the missing ones, which would take their place in the count.
            decoded = [held for held in self.drain() if not _is_later(held[1].pts, packet.pts)]
            self._context.flush_buffers()
            self._skipping = self._joining = self._awaits_keyframe = True
            self.leading.clear()
        self._keep_parameters(packet)
        return decoded

    def rejoin(self, keyframe: Coded) -> None:
        """Gives up the pictures under way, to go on from the keyframe that was admitted last."""
        self._context.flush_buffers()
        self._pending.clear()
        self._held.clear()
        self.leading.clear()
        self._rejoined_at = keyframe
        # An open GOP refers to the pictures that were left out, which is no damage.
        self._joining |= self._headers is not None and not self._headers.is_idr

    def drain(self) -> list[Decoded]:
        decoded = []
        if self._headers is not None and self.threads > 1:
            # Draining empties the reorder queue at once, so every thread must first finish its picture.
            for _ in range(self.threads):
                decoded += self._run(Packet(self._headers.end_of_sequence()))
        decoded += self._run(None) + self._release()
        if self.threads > 1:
            self.lost_its_end = any(serial >= self.packets - self.threads for serial in self._pending)
        self._pending.clear()
        return decoded

    def _count(self, packet: "Packet[Any]") -> None:
        """Counts a packet, and reads new parameter sets: spliced MP4 has them, as has FLV on a restart."""
        self.packets += 1
        if packet.has_sidedata("new_extradata") and (parser := self._headers or self._reader):
            parser.configure(bytes(cast(bytes, packet.get_sidedata("new_extradata"))))

    def _keep_parameters(self, packet: "Packet[Any]") -> None:
        if packet.has_sidedata("new_extradata"):
            self._parameters = packet.get_sidedata("new_extradata")

    def _note_if_leading(self, packet: "Packet[Any]", coded: Coded, keyframe: Coded) -> None:
        if _is_later(keyframe.pts, coded.pts) or (
            isinstance(self._reader, HevcReader) and self._reader.is_leading(memoryview(cast(bytes, packet)))
        ):
            self.leading.add(coded.serial)
        elif coded is not keyframe:
            self._rejoined_at = None

    def _read_facts(self, packet: "Packet[Any]") -> Facts:
        if self._reader is None:
            return Facts(packet.size)
        return self._reader.read(memoryview(cast(bytes, packet)))

    def _run(self, packet: "Packet[Any] | None") -> list[Decoded]:
        try:
            frames = self._context.decode(packet)
        except FFmpegError as error:
            self._note_failure(error)
            return []
        decoded: list[Decoded] = []
        for frame in frames:
            coded = self._pending.pop(-1 if frame.pts is None else frame.pts, None)
            if coded is None:  # the second frame out of one packet
                coded = Coded(self._fed - 1, None, Facts(0), False, False, None, self.track)
            if coded.serial in self.leading:
                continue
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
                keyframe=intra if coded.key else frame.key_frame,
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
        if not (self._joining or self._fed - 1 in self.leading):
            self.faults += 1
            self._damage.fault(max(0, self._fed - self.threads))  # a thread delays errors by a packet
