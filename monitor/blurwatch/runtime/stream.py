"""One stream, from opening its source to its summary."""

import math
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from blurwatch.records import Frame, Record, Stats, Summary
from blurwatch.records.picture import Picture
from blurwatch.records.status import Failure, Notice, Opened, Progress
from blurwatch.runtime.selection import Selection
from blurwatch.runtime.spec import StreamSpec
from blurwatch.sources import SourceError, is_live, open_source, redact

if TYPE_CHECKING:
    from blurwatch.analysis.analyser import Analyser
    from blurwatch.sources.source import Source

# Takes a record, and whether the caller can afford to wait for room, as a file can.
Emit = Callable[[Record, bool], None]

_NOTICE_INTERVAL = 60.0  # seconds between two notices that a stream is shedding

_loading_kernels = threading.Lock()


def load_kernels(announce: Callable[[Notice], None]) -> None:
    """Makes the kernels ready. Of several streams that start together, only the first compiles."""
    with _loading_kernels:
        from blurkernels import compilation

        if not compilation.is_cached():
            announce(Notice("compiling the kernels for this machine, which takes a few seconds"))
        compilation.warm_up()


class StreamRun:
    """`run` belongs on a thread of its own; `stop` and `conclude` may be called from any other."""

    def __init__(self, spec: StreamSpec, emit: Emit, *, frames: bool) -> None:
        self.loading = False  # it cannot be stopped while it loads or compiles the kernels
        self._spec = spec
        self._emit = emit
        self._wants_frames = frames
        self._live = False
        self._stop = threading.Event()
        self._timer: threading.Timer | None = None
        self._expired = False
        self._source: Source | None = None
        self._analyser: Analyser | None = None
        self._analysing = threading.Lock()  # lets `conclude` step in between two pictures
        self._concluded = False
        self._selection = Selection(spec.analyse_fps)
        self._analysed = 0
        self._frames_in_duration = math.inf
        self._noticed_at, self._noticed_shed = -math.inf, 0

    def run(self) -> None:
        failure = None
        try:
            self._watch()
        except SourceError as error:
            if self._expired or not self._stop.is_set():
                failure = str(error)
        except Exception as error:  # one stream's fault must not end the others
            failure = self._describe(f"internal error: {type(error).__name__}: {error}")
        self.conclude(failure)
        self._set_live(False)

    def stop(self) -> None:
        self._stop.set()

    def conclude(self, failure: str | None = None) -> None:
        """Emits the last records, once, even if `run` is stuck in a read. Nothing follows them."""
        with self._analysing:
            if self._concluded:
                return
            self._concluded = True
            if self._expired and self._analyser is None and failure is None:
                failure = self._describe(f"no picture arrived within {self._spec.duration:g} s")
            if failure is not None:
                self._publish(Failure(self._spec.name, failure))
            if self._analyser is not None and self._source is not None:
                self._publish_all(self._analyser.finish(), self._source)
                self._publish(self._analyser.summary(self._skipped(self._source), self._source.damaged))
            elif failure is None:
                self._publish(Summary(self._spec.name, frames=0, skipped=0, alerts=0))

    def _watch(self) -> None:
        spec = self._spec
        if is_live(spec.address, spec.options):
            self._load_analyser()  # before connecting, as a camera does not wait for the compiler
            self._set_live(True)
        with open_source(spec.address, spec.options, self._stop, self._selection) as source:
            if self._stop.is_set():
                return
            self._source, info = source, source.info
            self._set_live(info.live)  # an HTTP address may turn out to be either
            self._publish(Opened(spec.name, info.codec, info.width, info.height, info.live))
            analyser = self._load_analyser()
            until = self._selection.until = math.inf if info.live or spec.duration is None else spec.duration
            for picture in source:
                if picture.t >= until:
                    self._frames_in_duration = min(self._frames_in_duration, picture.index)
                    return
                if spec.options.keyframes_only and info.fps and until < math.inf:
                    # Reading runs on to the next keyframe, past frames whose times are never known.
                    self._frames_in_duration = picture.index + max(1, round((until - picture.t) * info.fps))
                self._analyse(analyser, picture, source)

    def _set_live(self, live: bool) -> None:
        """While the stream is live, its duration runs on the wall clock."""
        if live and not self._live and self._spec.duration is not None:
            self._timer = threading.Timer(min(self._spec.duration, threading.TIMEOUT_MAX), self._expire)
            self._timer.daemon = True
            self._timer.start()
        elif not live and self._timer is not None:
            self._timer.cancel()
        self._live = live

    def _expire(self) -> None:
        self._expired = True
        self.stop()

    def _load_analyser(self) -> "Analyser":
        self.loading = True
        load_kernels(self._publish)
        from blurwatch.analysis.analyser import Analyser

        self.loading = False
        return Analyser(self._spec.name, self._spec.settings)

    def _analyse(self, analyser: "Analyser", picture: Picture, source: "Source") -> None:
        with self._analysing:
            if self._concluded:
                return
            self._analyser = analyser
            records = analyser.feed(picture)
            self._analysed += 1
            self._publish_all(records, source)
            if records and isinstance(records[-1], Stats):
                self._publish_progress(source.progress, picture.t)
                self._report_shedding()

    def _skipped(self, source: "Source") -> int:
        return int(min(source.frames, self._frames_in_duration)) - self._analysed

    def _report_shedding(self) -> None:
        shedder, now = self._selection.shedder, time.monotonic()
        if shedder.shed > self._noticed_shed and now - self._noticed_at >= _NOTICE_INTERVAL:
            self._noticed_at, self._noticed_shed = now, shedder.shed
            work = "decoding" if shedder.jumps else "analysis"
            problem = f"{work} cannot keep up, so frames are skipped to stay current ({shedder.shed} so far)"
            self._publish(Notice(f"{self._spec.name}: {problem}"))

    def _publish_progress(self, fraction: float | None, t: float) -> None:
        if self._live:
            return
        if self._spec.duration is not None:
            fraction = max(fraction or 0.0, t / self._spec.duration)
        if fraction is not None:
            self._publish(Progress(self._spec.name, fraction))

    def _publish_all(self, records: Iterable[Record], source: "Source") -> None:
        for record in records:
            if isinstance(record, Stats):
                self._publish(replace(record, skipped=self._skipped(source), damaged=source.damaged))
            elif self._wants_frames or not isinstance(record, Frame):
                self._publish(record)

    def _publish(self, record: Record) -> None:
        self._emit(record, not self._live)

    def _describe(self, problem: str) -> str:
        shown = redact(self._spec.address)
        return f"{self._spec.name}: {problem.replace(self._spec.address, shown)}"
