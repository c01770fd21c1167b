"""Keeps a set of streams running, through crashes and changes to the set."""

import math
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from blurwatch.records import Alert, Record
from blurwatch.records.checkpoints import Roster
from blurwatch.records.groups import Incident
from blurwatch.records.status import Failure, Notice
from blurwatch.records.teaching import Answer
from blurwatch.runtime.central.groups.expansion import Expansion, expands
from blurwatch.runtime.central.groups.grouping import Grouping
from blurwatch.runtime.central.groups.incidents import Incidents
from blurwatch.runtime.central.pool import DeadWorker, Workers
from blurwatch.runtime.central.stream_state import StreamState
from blurwatch.runtime.common.protocol import GRACE, NOT_RUNNING, Command, Emit, Ended, Show, Start, Stop
from blurwatch.runtime.common.retrying import Backoff, is_remote_and_live, reconnects
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.sources import redact
from blurwatch.sources.contract import Video

_ISOLATE_AT = 2  # crashes, after which a stream gets a process to itself
_GIVE_UP_AT = 4  # for a stream that is not to be retried
_FORGET_CRASHES_AFTER = 600.0  # seconds without a crash
_LISTING_WAIT = 3.0  # seconds for sources to list their videos, so that the roster usually starts out whole
_ANSWERS = "it answers, and each of its videos is watched"


@dataclass(slots=True)
class _Entry:
    state: StreamState
    wanted: StreamSpec | None  # None once it is to be removed
    running: bool = False
    stopping: bool = False  # to be removed, changed or moved
    finished: bool = False
    start_at: float = 0.0
    crashes: int = 0
    crashed_at: float = -math.inf
    backoff: Backoff = field(default_factory=Backoff)


def _same_stream(one: StreamSpec, other: StreamSpec) -> bool:
    return replace(one, labels={}, member=None) == replace(other, labels={}, member=None)


def _same_source(one: StreamSpec, other: StreamSpec) -> bool:
    return redact(one.address) == redact(other.address)  # a new password is still the same camera


class Supervisor:
    """Starts, restarts, isolates and stops streams. Call it from one thread.

    `pool` makes the workers, given the function that takes their records.
    """

    def __init__(
        self,
        emit: Emit,
        pool: Callable[[Emit], Workers],
        *,
        baselines: Mapping[str, bytes] = {},
        open_alerts: Sequence[Alert] = (),
        open_incidents: Sequence[Incident] = (),
        service: bool = False,
    ) -> None:
        self._grouping = Grouping(emit, Incidents(open_incidents, open_alerts))
        self._emit, self._service = self._grouping.emit, service
        self._declared: Sequence[StreamSpec] = ()
        self._expansions: dict[str, Expansion] = {}
        self._listed: list[tuple[Video, ...] | None] = []  # each one's videos, as last applied
        self._baselines = dict(baselines)
        self._open_alerts: dict[str, list[Alert]] = {}
        for alert in open_alerts:
            self._open_alerts.setdefault(alert.stream, []).append(alert)
        self._pool = pool(self._receive)
        self._entries: dict[str, _Entry] = {}
        self._remote = 0
        self._stream_ended = threading.Event()

    def watch(self, specs: Sequence[StreamSpec]) -> None:
        """Sets the streams to watch. Those that are running unchanged are not touched."""
        self._declared, by_name = specs, {spec.name: spec for spec in specs}
        for name, expansion in list(self._expansions.items()):
            if name in by_name and expansion.serves(by_name[name]):
                expansion.spec = by_name[name]
            else:
                self._expansions.pop(name).close()
        for spec in specs:
            if expands(spec) and spec.name not in self._expansions:
                self._expansions[spec.name] = Expansion(spec, retries=self._service)
        deadline = time.monotonic() + _LISTING_WAIT
        for expansion in self._expansions.values():
            expansion.tried.wait(max(0.0, deadline - time.monotonic()))
        self._apply()

    def _apply(self) -> None:
        """Makes the entries match the declared streams, and the members that those have now."""
        self._listed = [expansion.videos for expansion in self._expansions.values()]
        wanted: dict[str, StreamSpec] = {}
        for spec in self._declared:
            expansion = self._expansions.get(spec.name)
            wanted |= {each.name: each for each in (expansion.specs() if expansion else [spec])}
        self._remote = sum(map(is_remote_and_live, wanted.values()))
        members = {name: spec.member for name, spec in wanted.items() if spec.member}
        self._emit(Roster({name: spec.labels for name, spec in wanted.items()}, members), False)
        for name, entry in list(self._entries.items()):
            entry.wanted = wanted.get(name)
            if entry.wanted is not None and _same_stream(entry.wanted, entry.state.spec):
                continue
            entry.start_at = 0.0
            if entry.finished:
                if entry.wanted and entry.state.baseline and _same_source(entry.wanted, entry.state.spec):
                    self._baselines[name] = entry.state.baseline
                entry.state.forget("no longer watched")
                del self._entries[name]
            else:
                self._stop(entry)
        for name, spec in wanted.items():
            if name not in self._entries:
                baseline = self._baselines.pop(name, None)
                state = StreamState(spec, self._emit, baseline, snapshots=self._pool.snapshots)
                for alert in self._open_alerts.pop(name, ()):
                    state.inherit(alert)
                self._entries[name] = _Entry(state, spec)
        for name in list(self._open_alerts):
            source = self._expansions.get(name) or self._expansions.get(name.rpartition("/")[0])
            if source and source.specs() != [source.spec]:  # it has answered, and has no such member
                self._resolve_inherited(replace(source.spec, name=name), name == source.spec.name)

    def _resolve_inherited(self, spec: StreamSpec, is_source: bool) -> None:
        state = StreamState(spec, self._emit, None, snapshots=False)
        for alert in self._open_alerts.pop(spec.name):
            state.inherit(alert)
        state.forget(_ANSWERS if is_source else "no longer watched")

    def _follow_expansions(self) -> None:
        for name, expansion in self._expansions.items():
            while expansion.news:
                record, entry = expansion.news.popleft(), self._entries.get(name)
                if isinstance(record, Notice):
                    self._emit(record, False)
                elif entry and not (entry.running or entry.finished):
                    entry.state.receive(record, False)
                    if isinstance(record, Failure):
                        self._finish(entry)
        if self._listed != [expansion.videos for expansion in self._expansions.values()]:
            self._apply()

    def send(self, command: Command) -> None:
        """Sends a command to a stream, wherever it runs. One that is in no worker refuses it."""
        entry = self._entries.get(command.stream)
        if entry and entry.running and not (entry.stopping or entry.state.is_waiting):
            self._pool.send(command)
        elif not isinstance(command, Show):
            self._emit(Answer(command.stream, command.request, NOT_RUNNING), False)

    def step(self, timeout: float) -> bool:
        """Does what is due, then waits up to `timeout`. Returns whether any stream is left."""
        self._stream_ended.clear()
        for dead_worker in self._pool.dead_workers():
            self._handle_dead_worker(dead_worker)
        self._follow_expansions()
        for entry in list(self._entries.values()):
            self._step_stream(entry)
        self._grouping.tick()
        awaits_streams = self._service and not self._entries  # a reload may bring some
        if not awaits_streams and all(entry.finished for entry in self._entries.values()):
            return False
        self._stream_ended.wait(timeout)
        return True

    def close(self) -> None:
        """Ends every stream promptly, whatever it is doing. By now, `emit` must no longer block."""
        unfinished = [entry for entry in self._entries.values() if not entry.finished]
        for entry in unfinished:
            self._stop(entry)
        deadline = time.monotonic() + 2 * GRACE
        while any(e.running and not e.state.ended for e in unfinished) and time.monotonic() < deadline:
            self._stream_ended.wait(0.02)
            self._stream_ended.clear()
        self._pool.close()
        for expansion in self._expansions.values():
            expansion.close()
        self._entries = {}
        self._grouping.tick(is_last=True)
        for entry in unfinished:
            entry.state.summarise()

    def _receive(self, record: Record, can_wait: bool) -> None:
        if isinstance(record, Notice):
            self._emit(record, can_wait)
        elif (entry := self._entries.get(getattr(record, "stream", ""))) and not entry.state.ended:
            entry.state.receive(record, can_wait)
            if isinstance(record, Ended):
                self._stream_ended.set()

    def _stop(self, entry: _Entry) -> None:
        if entry.running and not entry.stopping:
            entry.stopping = True
            self._pool.send(Stop(entry.state.spec.name))

    def _step_stream(self, entry: _Entry) -> None:
        state, now = entry.state, time.monotonic()
        if entry.running and state.ended:
            self._pool.remove(state.spec.name)
            if not entry.stopping:
                self._finish(entry)
            entry.running = entry.stopping = False
        if entry.finished:
            return
        state.tick()
        if entry.crashes and now - entry.crashed_at > _FORGET_CRASHES_AFTER:
            if entry.crashes >= _ISOLATE_AT:
                self._stop(entry)  # to share a process again
            entry.crashes = 0
        if entry.running:
            return
        if entry.wanted is None:
            if expands(state.spec) and state.spec.name in self._expansions:  # its members take its place
                state.forget(_ANSWERS)
            else:
                state.forget("no longer watched")
                state.summarise()
            del self._entries[state.spec.name]
        elif now >= entry.start_at and not expands(entry.wanted):
            self._start(entry, entry.wanted)

    def _start(self, entry: _Entry, spec: StreamSpec) -> None:
        state = entry.state
        if not _same_source(spec, state.spec):
            state.forget("now watched at another address")
        if state.replay and not (state.replay.is_due and _same_stream(spec, state.spec)):
            baseline = state.baseline  # a recording starts again, but is still held to what was learned
            state.forget("watched afresh")
            state.summarise()
            state = entry.state = StreamState(spec, self._emit, baseline, snapshots=self._pool.snapshots)
        state.spec, entry.running = spec, True
        order = Start(spec, state.resume(retry_first=self._service))
        try:
            self._pool.start(order, among=self._remote, alone=entry.crashes >= _ISOLATE_AT)
        except OSError as error:
            self._handle_dead_worker(
                DeadWorker(f"could not be started ({error.strerror})", {spec.name}, {spec.name})
            )

    def _finish(self, entry: _Entry) -> None:
        entry.finished = True
        entry.state.summarise()

    def _handle_dead_worker(self, dead_worker: DeadWorker) -> None:
        now, reason = time.monotonic(), f"its worker process {dead_worker.fault}"
        for name in sorted(dead_worker.streams):
            entry = self._entries[name]
            state = entry.state
            if state.ended:
                continue
            entry.running = entry.stopping = False
            if name in dead_worker.suspects:
                entry.start_at = now + entry.backoff.next_wait(now - max(entry.crashed_at, entry.start_at))
                entry.crashes, entry.crashed_at = entry.crashes + 1, now
            persists = reconnects(state.spec) and (self._service or state.has_seen)
            is_hopeless = entry.crashes >= _GIVE_UP_AT and (state.is_recording or not persists)
            if is_hopeless or (state.replay and not state.replay.is_possible):
                state.receive(Failure(name, f"{name}: {reason}"), False)
                self._finish(entry)
                continue
            state.lose_worker(reason)
            if name in dead_worker.suspects and entry.crashes == _ISOLATE_AT:
                words = "its worker has failed twice, so it now gets a process to itself"
                self._emit(Notice(f"{name}: {words}"), False)
