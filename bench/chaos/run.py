"""Carries out a plan against the command, and notes when each thing really happened."""

import itertools
import signal
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from random import Random

from bench.chaos.footage import FPS, SIZES, coded_frames
from bench.chaos.monitor import Monitor
from bench.chaos.plan import CAMERAS, TARGETS, Event, draw_encoding
from bench.chaos.targets import Target
from bench.chaos.verdict import Span, Verdict, judge

_LEARNING = 5.0  # seconds
_SETTLING = 10.0, 60.0  # the shortest and the longest wait for the last alerts


class Run:
    """The cameras, the targets and the command, which all last as long as `resources`."""

    def __init__(self, folder: Path, rng: Random, resources: ExitStack) -> None:
        self._rng = rng
        self._faults: list[Span] = []
        self._disruptions: list[Span] = []
        self._onsets: dict[str, float] = {}
        self._diary = resources.enter_context((folder / "events").open("w", buffering=1))
        codecs = {codec for kind in CAMERAS.values() for codec in kind.codecs}
        for codec, size, blurred in itertools.product(codecs, SIZES, (False, True)):
            coded_frames(codec, size, blurred)
        self._cameras = {
            name: kind(draw_encoding(rng, name), Random(rng.random()), resources)
            for name, kind in CAMERAS.items()
        }
        self._targets = {name: Target(resources) for name in TARGETS}
        stop = threading.Event()
        (player := threading.Thread(target=self._play, args=(stop,))).start()
        resources.callback(player.join)
        resources.callback(stop.set)
        addresses = {name: camera.address for name, camera in self._cameras.items()}
        self._monitor = Monitor(folder, addresses, {name: each.url for name, each in self._targets.items()})
        resources.callback(self._monitor.stop)

    def carry_out(self, plan: Sequence[Event]) -> Verdict:
        started = time.time()
        self._monitor.wait_until_connected(180)
        self._disrupt_all(started)
        time.sleep(_LEARNING)
        # Waiting from one event to the next lets a restart of the monitor hold up the rest of the plan.
        for before, event in itertools.pairwise([Event(0.0, "start"), *plan]):
            time.sleep(event.at - before.at)
            print(datetime.now(UTC).isoformat(), *event[1:], file=self._diary)
            self._apply(event)
        deadline = time.monotonic() + _SETTLING[1]
        time.sleep(_SETTLING[0])
        while ((verdict := self._judge()).undelivered or verdict.unresolved) and time.monotonic() < deadline:
            time.sleep(1)
        self._monitor.stop()
        return self._judge()

    def _judge(self) -> Verdict:
        received = {name: list(target.received) for name, target in self._targets.items()}
        return judge(self._faults, self._disruptions, self._monitor.alerts(), received)

    def _play(self, stop: threading.Event) -> None:
        began, number = time.monotonic(), 0
        while not stop.wait(began + number / FPS - time.monotonic()):
            for camera in self._cameras.values():
                camera.tick(number)
            number += 1

    def _apply(self, event: Event) -> None:
        now = time.time()
        match event.kind:
            case "blur":
                self._cameras[event.subject].blurred, self._onsets[event.subject] = True, now
            case "sharp":
                self._cameras[event.subject].blurred = False
                self._faults.append(Span(event.subject, self._onsets[event.subject], now))
            case "dead target":
                self._targets[event.subject].die(event.seconds)
            case "killed worker":
                self._monitor.kill_worker(self._rng)
                self._disrupt_all(now)
            case "SIGTERM" | "SIGKILL":
                self._monitor.stop(signal.Signals[event.kind])
                self._monitor.start()
                self._monitor.wait_until_connected(60)
                self._disrupt_all(now)
                time.sleep(_LEARNING)
            case _:
                self._disturb(event)
                self._disruptions.append(Span(event.subject, now, now + event.seconds))

    def _disturb(self, event: Event) -> None:
        camera = self._cameras[event.subject]
        if event.kind in ("cut", "restart"):
            camera.cut(event.seconds)
        elif event.kind == "stall":
            camera.stall(event.seconds)
        elif event.kind == camera.loss:
            camera.lose(event.seconds)
        if event.encoding:
            camera.change(event.encoding)

    def _disrupt_all(self, since: float) -> None:
        self._disruptions += [Span(name, since, time.time()) for name in self._cameras]
