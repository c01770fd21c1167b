"""One stream's analysis, carried over all its connections."""

import time
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from blurwatch.analysis.analyser import Analyser
from blurwatch.analysis.past_alerts import RefusedError
from blurwatch.analysis.rolling import SCORES
from blurwatch.records import Alert, Frame, Record, Stats, Summary
from blurwatch.records.checkpoints import Checkpoint
from blurwatch.records.groups import Timing
from blurwatch.records.picture import Picture
from blurwatch.records.teaching import Answer
from blurwatch.runtime.common.protocol import Correction, Flowing, Lost, Position, Relearn, Resume, Teach
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.runtime.worker.alert_pictures import AlertPictures
from blurwatch.runtime.worker.omissions import Omissions
from blurwatch.runtime.worker.perceptual import PerceptualMetrics
from blurwatch.runtime.worker.previews import Previewer
from blurwatch.runtime.worker.record_queue import RecordQueue
from blurwatch.sources.contract import Verdict
from blurwatch.sources.jpeg import to_jpeg
from blurwatch.sources.source import Source

_CHECKPOINT_GAPS = 5.0, 300.0  # seconds; they double from the first, as a young baseline changes most


def _joined(earlier: Summary, later: Summary) -> Summary:
    if not (earlier.frames and later.frames):
        return later if later.frames else earlier
    frames = earlier.frames + later.frames

    def mean(name: str) -> Any:
        old, new = getattr(earlier, name), getattr(later, name)
        if old is None or new is None:
            return new if old is None else old
        return (old * earlier.frames + new * later.frames) / frames

    perceptual = {name: mean(name) for name in later.perceptual}
    scores = {name: mean(name) for name in (*SCORES, "quality")}
    return replace(later, frames=frames, perceptual=perceptual, **scores)


class Pipeline:
    """Gives the analyser one unbroken timeline, and sends out what it finds. Not thread-safe."""

    def __init__(
        self, spec: StreamSpec, resume: Resume, queue: RecordQueue, *, frames: bool, snapshots: bool
    ) -> None:
        self._name, self._queue, self._wants_frames = spec.name, queue, frames
        self._is_member = spec.member is not None
        self._analyser = Analyser(spec.name, spec.settings, resume.baseline, resume.open_alerts)
        self.previewer = Previewer(spec.name, self._analyser)
        self._pictures = AlertPictures(self._analyser, queue) if snapshots else None
        self._perceptual = PerceptualMetrics(spec, queue, resume.open_alerts) if spec.perceptual else None
        position = resume.position
        self._inherited = position.so_far if position else Summary(spec.name, 0, 0, 0)
        self._next_index = position.next_index if position else 0
        self._t = resume.t
        self._seen_at = time.monotonic() - resume.idle
        self._latest: Picture | None = None
        self._checkpoint_at, self._checkpoint_gap = 0.0, _CHECKPOINT_GAPS[0]
        # Counts from earlier connections:
        self._skipped, self._damaged = self._inherited.skipped, self._inherited.damaged
        self._undecoded = self._inherited.undecoded
        self.omissions = Omissions(spec.name, queue.put, self._inherited.unread)
        # State of the present connection:
        self._source: Source | None = None
        self._first_index, self._first_t = 0, 0.0
        self._analysed = 0
        self._coded_so_far = 0, 0  # the gate's packets and bytes at the last statistics
        self._packet_bytes = 0.0  # their mean since the ones before
        self.frame_limit = float("inf")  # frames from here on lie beyond the duration
        self._teaching = self._analyser.teaching()
        queue.put(self._teaching)

    @property
    def has_seen(self) -> bool:
        return self._next_index > 0

    @property
    def skipped(self) -> int:
        reached = min(self._source.frames, self.frame_limit) if self._source else 0
        undecoded = self._source.undecoded if self._source else 0
        return self._skipped + max(0, int(reached) - self._analysed - undecoded)

    @property
    def undecoded(self) -> int:
        return self._undecoded + (self._source.undecoded if self._source else 0)

    @property
    def damaged(self) -> int:
        return self._damaged + (self._source.damaged if self._source else 0)

    def verdict(self) -> Verdict:
        """What adaptive decoding goes by. A viewer wakes no recording, whose records must not vary."""
        if self._source is None or not self._analyser.is_normal:
            return Verdict.FAULTY if self._source else Verdict.UNSURE
        if not self._analyser.is_calm or (self._queue.live and self.previewer.has_viewer):
            return Verdict.UNSURE
        return Verdict.CALM

    def feed(self, picture: Picture, source: Source) -> bool:
        """Analyses a picture and sends its records. Returns whether it completed a second."""
        now = time.monotonic()
        if source is not self._source:
            self._connect(source, now)
        if source.omissions:
            self.omissions.take(source)
        if self._first_index:
            t = round(picture.t + self._first_t, 6)
            picture = replace(picture, index=picture.index + self._first_index, t=t)
        self._t, self._next_index, self._seen_at = picture.t, picture.index + 1, now
        if source.gate:  # a picture may be decoded long after it came
            self._seen_at = source.gate.heard_at
        records = self._analyser.feed(picture)
        self._analysed += 1
        if self._perceptual:
            self._perceptual.feed(picture)
        if self._pictures:
            self._latest = picture
            self._pictures.offer(picture)
        self._send([*records, *self.previewer.due(picture, now)])
        completed = isinstance(records[-1], Stats)
        if completed or self._analysed == 1:
            self._send_position()
            if self._is_member:
                self._queue.put(Timing(self._name, picture.t, picture.stamp, picture.date))
        if completed and self._t >= self._checkpoint_at and self._checkpoint():
            self._checkpoint_at = self._t + self._checkpoint_gap
            self._checkpoint_gap = min(2 * self._checkpoint_gap, _CHECKPOINT_GAPS[1])
        return completed

    def correct(self, command: Correction) -> None:
        """Accepts, teaches or undoes, and answers."""
        try:
            resolved = self._carry_out(command)
        except RefusedError as refusal:
            self._queue.put(Answer(self._name, command.request, str(refusal)))
            return
        if not (resolved or self._checkpoint()):  # alerts are sent with a checkpoint
            self._queue.put(Checkpoint(self._name, b""))  # clears the stored one, so no restart restores it
        self._send(list(resolved))
        self._queue.put(Answer(self._name, command.request))

    def _carry_out(self, command: Correction) -> list[Alert]:
        if isinstance(command, Teach):
            return self._analyser.teach(
                command.alert_id, self._t, datetime.now(UTC) if self._queue.live else None
            )
        if isinstance(command, Relearn):
            resolved = self._analyser.relearn(command.request)
            if self._pictures:
                self._pictures.accept(command.request)
        else:
            resolved = []
            self._analyser.undo(command.target)
            if command.target not in self._teaching.accepts:
                return resolved
            if self._pictures:
                self._pictures.undo_accept(command.target)
        if self._perceptual:
            self._perceptual.relearn()
        self._checkpoint_at, self._checkpoint_gap = 0.0, _CHECKPOINT_GAPS[0]
        return resolved

    def lose(self, reason: str) -> None:
        self._disconnect()
        idle, last, self._latest = time.monotonic() - self._seen_at, self._latest, None
        rotation = last.rotation if last else 0
        self._queue.put_slow(lambda: Lost(self._name, reason, idle, to_jpeg(last), rotation))

    def finish(self) -> None:
        self._disconnect()
        if self.has_seen:
            self._checkpoint()

    def _connect(self, source: Source, now: float) -> None:
        if self.has_seen:  # the outage counts as stream time
            self._analyser.interrupt()
            self._first_index, self._first_t = self._next_index, self._t + now - self._seen_at
        self._source, self._coded_so_far = source, (0, 0)
        if source.info.live:
            self._queue.put(Flowing(self._name, round(self._first_t, 6)))

    def _disconnect(self) -> None:
        if self._source is not None:
            self.omissions.take(self._source)
            self._send(self._analyser.finish())
            if self._perceptual:
                self._perceptual.interrupt()
            if self._pictures:
                self._pictures.flush()
            kept = len(self._source.gate.kept) if self._source.gate else 0
            self._next_index = max(self._next_index, self._first_index + self._source.frames + kept)
            self._skipped, self._damaged, self._undecoded = self.skipped, self.damaged, self.undecoded + kept
            self._source, self._analysed = None, 0
            self._send_position()

    def _send(self, records: list[Record]) -> None:
        for record in records:
            if isinstance(record, Stats):
                record = replace(record, kbps=self._kbps(record), **self._counts())
            elif isinstance(record, Frame) and not self._wants_frames:
                continue
            elif isinstance(record, Alert):
                self._checkpoint()  # it holds how the alert looked, for teaching
                if self._pictures:
                    self._pictures.note(record)
            (self._perceptual.send if self._perceptual else self._queue.put)(record)

    def _counts(self) -> dict[str, Any]:
        return {
            "skipped": self.skipped,
            "damaged": self.damaged,
            "unread": self.omissions.unread,
            "undecoded": self.undecoded,
        }

    def _kbps(self, stats: Stats) -> float | None:
        """The bit rate. Adaptive decoding takes it from all packets, as its sample is half keyframes."""
        if not (self._source and (gate := self._source.gate) and stats.fps):
            return stats.kbps
        (packets, size), self._coded_so_far = self._coded_so_far, (gate.packets, gate.bytes)
        if gate.packets > packets:
            self._packet_bytes = (gate.bytes - size) / (gate.packets - packets)
        return 8 * self._packet_bytes * stats.fps / 1000

    def _send_position(self) -> None:
        own = self._analyser.summary()
        so_far = _joined(self._inherited, self._perceptual.summary(own) if self._perceptual else own)
        so_far = replace(so_far, **self._counts())
        self._queue.put(Position(self._name, so_far, self._next_index))

    def _checkpoint(self) -> bool:
        baseline, teaching = self._analyser.baseline(), self._analyser.teaching()
        if teaching != self._teaching:
            self._teaching = teaching
            self._queue.put(teaching)
        if baseline is not None:
            self._queue.put(Checkpoint(self._name, baseline))
        return baseline is not None
