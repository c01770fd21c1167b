"""One stream in a worker: connecting, reading and reconnecting until it ends or is stopped."""

import math
import threading
import time
from dataclasses import replace
from typing import TYPE_CHECKING

from blurwatch.records.status import Failure, Notice, Opened, Progress
from blurwatch.records.teaching import Answer
from blurwatch.runtime.common.protocol import GRACE, NOT_RUNNING, Command, Emit, Ended, Resume, Show, Trying
from blurwatch.runtime.common.retrying import Backoff, has_an_end, reconnects
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.runtime.common.throttle import Throttle
from blurwatch.runtime.worker.kernel_loading import load_kernels
from blurwatch.runtime.worker.record_queue import RecordQueue
from blurwatch.runtime.worker.selection import Selection
from blurwatch.sources import SourceError, SourceInfo, is_live, open_source, redact
from blurwatch.sources.address import parse_url
from blurwatch.sources.contract import Verdict

if TYPE_CHECKING:
    from blurwatch.runtime.worker.pipeline import Pipeline
    from blurwatch.sources.source import Source

_SNAPSHOT_INTERVAL = 1.0  # seconds between two requests of a service, unless it is set


class _StopSignal(threading.Event):
    """A stop event that notes when it was last checked.

    Sources check it between packets and all through their waits, so a check is a sign of life.
    """

    checked_at = math.inf

    def is_set(self) -> bool:
        self.checked_at = time.monotonic()
        return super().is_set()


class StreamRun:
    """Reads one stream. Call `run` on a thread of its own, and the other methods from any other."""

    def __init__(
        self,
        spec: StreamSpec,
        emit: Emit,
        *,
        frames: bool,
        snapshots: bool = False,
        resume: Resume | None = None,
    ) -> None:
        self.loading = False  # it cannot be stopped while it loads or compiles the kernels
        self._spec = spec
        self._resume = resume or Resume()
        self._wants = {"frames": frames, "snapshots": snapshots}
        self._queue = RecordQueue(emit)
        self._stop = _StopSignal()
        self._timer: threading.Timer | None = None
        self._expired = self._was_lost = self._concluded = False
        self._pipeline: Pipeline | None = None
        self._analysing = threading.Lock()  # lets other threads step in between two pictures
        self._connected_at = math.inf
        self._is_surely_live = False  # a connection has ended that was no recording
        self._is_recording = False
        self._shed = 0  # frames shed in earlier connections
        self._shedding, self._damage = Throttle(), Throttle()

    @property
    def unresponsive_for(self) -> float:
        """Seconds since a live stream's last sign of life. 0 for a recording, which may wait for outputs."""
        return time.monotonic() - self._stop.checked_at if self._queue.live and not self.loading else 0.0

    def run(self) -> None:
        failure = None
        try:
            self._watch()
        except SourceError as error:
            if self._expired or not self._stop.is_set():
                failure = self._without_secrets(error)
        except Exception as error:  # one stream's fault must not end the others
            failure = f"{self._spec.name}: {self._internal(error)}"
        self.conclude(failure)
        self._set_live(False)

    def stop(self) -> None:
        self._stop.set()

    def run_command(self, command: Command) -> None:
        with self._analysing:
            if self._concluded:
                return
            if isinstance(command, Show):
                if self._pipeline is not None:
                    self._pipeline.previewer.lease(command)
            elif self._pipeline is None:
                self._queue.put(Answer(command.stream, command.request, NOT_RUNNING))
            else:
                self._pipeline.correct(command)

    def conclude(self, failure: str | None = None) -> None:
        """Emits the last records, once, even if `run` is stuck in a read. Nothing follows them."""
        with self._analysing:
            if self._concluded:
                return
            self._concluded, name = True, self._spec.name
            if self._expired and not (failure or self._has_seen or self._was_lost):
                failure = f"{name}: no picture arrived within {self._spec.duration:g} s"
            if failure is not None:
                self._queue.put(Failure(name, failure))
            try:
                if self._pipeline is not None:
                    self._pipeline.finish()
            finally:
                self._queue.put(Ended(name))
                self._queue.flush(GRACE)

    @property
    def _has_seen(self) -> bool:
        return self._pipeline is not None and self._pipeline.has_seen

    def _watch(self) -> None:
        if is_live(self._spec.address, self._spec.options):
            self._load()  # before connecting, as a camera does not wait for the compiler
            self._set_live(True)
        backoff = Backoff()
        while not self._stop.is_set():
            self._connected_at, denied = math.inf, False
            try:
                if self._read_connection():
                    return
                reason = "the sender ended the stream"
            except Exception as error:
                if not self._retries(error):
                    raise
                if not self._queue.live:
                    self._load()
                    self._set_live(True)
                denied = isinstance(error, SourceError) and error.denied
                reason = error.cause if isinstance(error, SourceError) else self._internal(error)
            with self._analysing:
                if self._stop.is_set():
                    return
                self._was_lost = True
                self._load().lose(reason)
            self._pause(backoff.next_wait(time.monotonic() - self._connected_at, denied=denied))

    def _retries(self, error: Exception) -> bool:
        if self._is_recording or not reconnects(self._spec):
            return False
        if self._queue.live:
            return self._has_seen or self._resume.retry_first
        # It is named like a recording, but only an answer can tell. A missing file is such an answer.
        is_missing = isinstance(error, SourceError) and error.missing
        is_wanted = self._has_seen or (self._resume.retry_first and not is_missing)
        return is_wanted and parse_url(self._spec.address) is not None

    def _pause(self, seconds: float) -> None:
        until = time.monotonic() + seconds
        while not self._stop.is_set() and (left := until - time.monotonic()) > 0:
            self._stop.wait(min(left, 1.0))

    def _read_connection(self) -> bool:
        """Connects and reads until the connection ends. Returns whether the stream is over."""
        spec, options = self._spec, self._spec.options
        selection = Selection(spec.analyse_fps, verdict=self._verdict if options.adaptive else None)
        if self._resume.retry_first and options.snapshot_interval is None and parse_url(spec.address):
            options = replace(options, snapshot_interval=_SNAPSHOT_INTERVAL)
        with open_source(spec.address, options, self._stop, selection) as source:
            info = source.info
            # Ends a live playlist that has since finished, as it would be read again from its start.
            if self._stop.is_set() or (self._has_seen and not info.live):
                return True
            self._connected_at = time.monotonic()
            self._set_live(info.live)  # an HTTP address may turn out to be either
            self._announce(info)
            try:
                self._read_pictures(source, selection)
            finally:
                self._shed += selection.shedder.shed
                self._judge_ending(source)
        return self._is_recording or not reconnects(spec) or has_an_end(spec, info)

    def _verdict(self) -> Verdict:
        return self._pipeline.verdict() if self._pipeline else Verdict.UNSURE

    def _announce(self, info: SourceInfo) -> None:
        self._queue.put(Opened(self._spec.name, info.codec, info.width, info.height, info.live))

    def _judge_ending(self, source: "Source") -> None:
        """Notes whether the connection carried a recording, which is not to be read a second time."""
        stays_live = self._is_surely_live or self._spec.reconnect
        self._is_recording = not source.info.live or (source.was_recording and not stays_live)
        self._is_surely_live = not self._is_recording
        if self._is_recording and source.info.live:
            words = "it did not come in real time, so it was taken for a recording"
            self._queue.put(Notice(f"{self._spec.name}: {words}; if it is live, set reconnect = true"))

    def _read_pictures(self, source: "Source", selection: Selection) -> None:
        spec, info, pipeline = self._spec, source.info, self._load()
        until = selection.until = math.inf if info.live or spec.duration is None else spec.duration
        for picture in source:
            if source.info is not info and (info := source.info).live:
                self._announce(info)
            if picture.t >= until:
                pipeline.frame_limit = min(pipeline.frame_limit, picture.index)
                return
            if spec.options.keyframes_only and info.fps and until < math.inf:
                # Reading runs on to the next keyframe, past frames whose times are never known.
                pipeline.frame_limit = picture.index + max(1, round((until - picture.t) * info.fps))
            with self._analysing:
                if self._concluded or not pipeline.feed(picture, source):
                    continue
                if info.live:
                    self._report_losses(pipeline, selection)
                else:
                    self._report_progress(source.progress, picture.t)

    def _set_live(self, live: bool) -> None:
        """Marks the stream as live or not. While it is, its duration runs on the wall clock."""
        was_live, self._queue.live = self._queue.live, live
        if live and not was_live and self._spec.duration is not None:
            left = min(self._spec.duration - self._resume.spent, threading.TIMEOUT_MAX)
            self._timer = threading.Timer(left, self._expire)
            self._timer.daemon = True
            self._timer.start()
            self._queue.put(Trying(self._spec.name))
        elif not live and self._timer is not None:
            self._timer.cancel()

    def _expire(self) -> None:
        self._expired = True
        self.stop()

    def _load(self) -> "Pipeline":
        if self._pipeline is None:
            self.loading = True
            load_kernels(self._queue.put)
            from blurwatch.runtime.worker.pipeline import Pipeline

            self._pipeline = Pipeline(self._spec, self._resume, self._queue, **self._wants)
            self.loading = False
        return self._pipeline

    def _report_losses(self, pipeline: "Pipeline", selection: Selection) -> None:
        name, shed = self._spec.name, self._shed + selection.shedder.shed
        if self._shedding.is_due(shed):
            work = "decoding" if selection.shedder.jumps else "analysis"
            problem = f"{work} cannot keep up, so frames are skipped to stay current ({shed} so far)"
            self._queue.put(Notice(f"{name}: {problem}"))
        if self._damage.is_due(pipeline.damaged - pipeline.omissions.segments):
            problem = f"packet loss or corruption is damaging frames ({pipeline.damaged} so far)"
            self._queue.put(Notice(f"{name}: {problem}; they are not judged for blur"))

    def _report_progress(self, fraction: float | None, t: float) -> None:
        if self._spec.duration is not None:
            fraction = max(fraction or 0.0, t / self._spec.duration)
        if fraction is not None:
            self._queue.put(Progress(self._spec.name, fraction))

    def _internal(self, error: Exception) -> str:
        return f"internal error: {type(error).__name__}: {self._without_secrets(error)}"

    def _without_secrets(self, error: Exception) -> str:
        address = self._spec.address
        return str(error).replace(address, redact(address)).replace(redact(address), self._spec.shown_address)
