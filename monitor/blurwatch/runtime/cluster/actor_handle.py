"""One actor as the driver sees it: its reservation, its streams, and the call that is under way."""

import time
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

import ray
from ray.exceptions import RayError
from ray.util.placement_group import placement_group, remove_placement_group
from ray.util.scheduling_strategies import PlacementGroupSchedulingStrategy

from blurwatch.records import Record
from blurwatch.records.status import Failure
from blurwatch.runtime.central.pool import MOST_STREAMS, DeadWorker
from blurwatch.runtime.cluster.actor import BlurwatchWorker
from blurwatch.runtime.cluster.cost import reservation
from blurwatch.runtime.cluster.driver_protocol import VERSION, ActorDied, Place
from blurwatch.runtime.common.protocol import Command, Ended, Order, Start, Stop

_GAP = 0.25  # seconds between two batches of live records
_SILENT = 10.0  # seconds without an answer after which it is hung, or its node is cut off
_LINGER = 2.0  # seconds for which an empty actor is kept, for streams that are only being restarted

_Actor: Any = ray.remote(BlurwatchWorker)


def can_share(places: Sequence[Place], cpu: float) -> bool:
    """Whether these streams fit in one actor with `cpu` cores.

    Recordings are kept apart from live streams, as they may be made to wait for the outputs.
    """
    if len(places) > 1 and (
        any(each.alone for each in places) or len({each.is_recording for each in places}) > 1
    ):
        return False
    return len(places) <= MOST_STREAMS and round(sum(each.cpu for each in places), 4) <= cpu


def _aged(start: Start, seconds: float) -> Start:
    spent = start.resume.spent and start.resume.spent + seconds
    return replace(start, resume=replace(start.resume, idle=start.resume.idle + seconds, spent=spent))


class ActorHandle:
    """Reserves CPU for one actor, starts it, and exchanges orders and records with it.

    The reservation is a placement group, as that tells a lack of room from a slow start.
    """

    def __init__(self, first: Sequence[Place]) -> None:
        self.cpu = reservation(place.cpu for place in first)
        self.is_recording = first[0].is_recording
        self.places: dict[str, Place] = {}
        self.queued_at: dict[str, float] = {}  # of the streams that the actor has not been given yet
        self.running = self.closed = False
        self.delivery: Future[None] | None = None  # of a recording's last batch
        self.group = placement_group([{"CPU": self.cpu}])
        self.node: str | None = None  # where Ray last put the group
        self._wants = first[0].frames, first[0].snapshots
        self._orders: list[Order] = []
        self._lost_on: str | None = None
        self._has_crashed = False
        self._called_at = self._used_at = time.monotonic()
        self._is_busy = False
        within = PlacementGroupSchedulingStrategy(self.group)
        self._actor = _Actor.options(num_cpus=self.cpu, max_restarts=-1, scheduling_strategy=within).remote()
        self.call: Any = self._begin()

    def has_room(self, place: Place) -> bool:
        if place.is_recording != self.is_recording or (place.alone and self.cpu > reservation([place.cpu])):
            return False
        return can_share([*self.places.values(), place], self.cpu)

    def add(self, place: Place, queued_at: float) -> None:
        self.places[place.start.spec.name], self.queued_at[place.start.spec.name] = place, queued_at

    def send(self, order: Stop | Command) -> list[Record]:
        if order.stream not in self.queued_at:
            self._orders.append(order)
        elif isinstance(order, Stop):
            del self.places[order.stream], self.queued_at[order.stream]
            return [Ended(order.stream)]
        return []

    def expire(self, now: float) -> list[Record]:
        """Ends the live streams whose duration has run out while they waited for room."""
        records: list[Record] = []
        for name, since in list(self.queued_at.items()):
            start = self.places[name].start
            duration = start.spec.duration
            if not self.is_recording and duration and start.resume.spent + now - since >= duration:
                message = f"{name}: the cluster had no room for it within {duration:g} s"
                records += [Failure(name, message), *self.send(Stop(name))]
        return records

    def poll(self, now: float) -> list[Record]:
        """Makes the next call if it is due, and closes an actor that is unused or silent."""
        if self.places:
            self._used_at = now
        elif now - self._used_at > _LINGER:
            self.close()
            return []
        if self.running and self.call is not None and now - self._called_at > _SILENT:
            self.close()
            return [self._report_death("stopped responding", self._suspects())]
        is_due = self._orders or self.queued_at or self._is_busy or now - self._called_at >= _GAP
        if self.call is None and is_due and (self.delivery is None or self.delivery.done()):
            starts = [_aged(self.places[name].start, now - at) for name, at in self.queued_at.items()]
            self.call, self._called_at = self._actor.exchange.remote([*self._orders, *starts]), now
            self._orders, self.queued_at = [], {}
        return []

    def collect(self) -> list[Record]:
        """Returns the records from the call that has just ended, and handles its failure."""
        call, self.call = self.call, None
        try:
            answer = ray.get(call)
        except RayError:
            if self.running:
                return self._restart("died, or its node did", self._suspects())
            self.close()
            fault = f"could not be started; does every Ray node have blurwatch {VERSION}?"
            return [self._report_death(fault, set(self.places))]
        if not self.running:
            self.running, self.node = True, None
            if self._lost_on:
                nodes = ray.nodes()  # type: ignore[no-untyped-call]
                self._has_crashed = any(node["NodeID"] == self._lost_on and node["Alive"] for node in nodes)
            return []
        records, stuck = answer
        self._is_busy = self.is_recording and bool(records)
        for record in records:
            if isinstance(record, Ended):
                self.places.pop(record.stream, None)
        if stuck:
            return [*records, *self._restart(f"was stuck on {', '.join(stuck)}", set(stuck))]
        return list(records)

    def close(self) -> None:
        self.closed, self.call = True, None
        ray.kill(self._actor)
        remove_placement_group(self.group)

    def _begin(self) -> Any:
        return self._actor.begin.options(max_task_retries=-1).remote(VERSION, *self._wants)

    def _suspects(self) -> set[str]:
        """The streams to blame for a death: isolated ones, or all once the actor is known to crash.

        A first death may be the node's.
        """
        return {name for name, place in self.places.items() if self._has_crashed or place.alone}

    def _restart(self, fault: str, suspects: set[str]) -> list[Record]:
        """Reports the actor as dead, and asks Ray to bring it back.

        The supervisor then sends its streams again, with their state.
        """
        self.running, self._lost_on, self.call = False, self.node, self._begin()
        return [self._report_death(fault, suspects)]

    def _report_death(self, fault: str, suspects: set[str]) -> ActorDied:
        streams = set(self.places)
        self.places, self.queued_at, self._orders = {}, {}, []
        return ActorDied(DeadWorker(fault, streams, suspects))
