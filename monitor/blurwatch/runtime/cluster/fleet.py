"""Groups streams into actors, and carries their orders and records. Where an actor runs is up to Ray."""

import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor

import ray
from ray._private.state import available_resources_per_node
from ray.util.placement_group import placement_group_table

from blurwatch.outputs.text import count, some
from blurwatch.records import Record
from blurwatch.records.status import Notice, Waiting
from blurwatch.runtime.cluster.actor_handle import ActorHandle, can_share
from blurwatch.runtime.cluster.cost import reservation
from blurwatch.runtime.cluster.driver_protocol import Place
from blurwatch.runtime.common.protocol import Command, Emit, Stop

_TURN = 0.05  # seconds
_CHECK_INTERVAL = 1.0
_WAITING_AFTER = 2.0  # seconds for Ray to find room, before a stream is said to be waiting
_GROUPING_WINDOW = 0.3  # streams that are started within this time of each other can share an actor
_ACTOR_CPU = 1.0  # a worker's streams share one interpreter

_Queued = tuple[Place, float]  # and since when


class Fleet:
    """The cluster's actors, and which of them runs each stream."""

    def __init__(self, emit: Emit) -> None:
        self._emit = emit
        self._handles: list[ActorHandle] = []
        self._handle_of: dict[str, ActorHandle] = {}
        self._arrivals: list[_Queued] = []
        self._waiting: set[str] = set()
        self._check_at = 0.0
        self._recording_emitter = ThreadPoolExecutor(1)  # emits recordings' records, which may block

    def turn(self, orders: Iterable[Place | Stop | Command]) -> None:
        """Passes on orders and records once. It takes about a twentieth of a second."""
        now = time.monotonic()
        for order in orders:
            if isinstance(order, Place):
                self._arrivals.append((order, now))
                continue
            self._assign_arrivals()
            if (owner := self._handle_of.get(order.stream)) and order.stream in owner.places:
                self._pass_on(owner, owner.send(order))
            if isinstance(order, Stop):  # its `StreamState` ends the wait
                self._waiting.discard(order.stream)
        if self._arrivals and now - self._arrivals[0][1] >= _GROUPING_WINDOW:
            self._assign_arrivals()
        if now >= self._check_at:
            self._check_placement(now)
        self._announce({name for name in self._waiting if not self._handle_of[name].running})
        calls = {handle.call: handle for handle in self._handles if handle.call is not None}
        if calls:
            for call in ray.wait(list(calls), num_returns=len(calls), timeout=_TURN)[0]:
                self._pass_on(calls[call], calls[call].collect())
        for handle in self._handles:
            if not handle.closed:
                self._pass_on(handle, handle.poll(time.monotonic()))
        self._handles = [handle for handle in self._handles if not handle.closed]
        time.sleep(max(0.0, now + _TURN - time.monotonic()))

    def _pass_on(self, handle: ActorHandle, records: Sequence[Record]) -> None:
        def deliver() -> None:
            for record in records:
                self._emit(record, handle.is_recording)

        if records and handle.is_recording:
            handle.delivery = self._recording_emitter.submit(deliver)
        else:
            deliver()

    def _assign_arrivals(self) -> None:
        if self._arrivals:
            self._assign(self._arrivals, _ACTOR_CPU, self._handles)
            self._arrivals = []

    def _assign(self, queue: Iterable[_Queued], first_cpu: float, handles: Sequence[ActorHandle]) -> None:
        """Assigns streams to the spare CPU of `handles`, and the rest to new actors."""
        groups: list[list[_Queued]] = []
        handles = sorted(handles, key=lambda handle: not handle.running)
        for place, since in queue:
            if owner := next((handle for handle in handles if handle.has_room(place)), None):
                self._add_to(owner, [(place, since)])
                continue
            cpu = first_cpu if len(groups) == 1 else _ACTOR_CPU
            if not groups or not can_share([*(each for each, _ in groups[-1]), place], cpu):
                groups.append([])
            groups[-1].append((place, since))
        for group in groups:
            self._handles.append(ActorHandle([place for place, _ in group]))
            self._add_to(self._handles[-1], group)

    def _add_to(self, handle: ActorHandle, group: Iterable[_Queued]) -> None:
        for place, since in group:
            handle.add(place, since)
            self._handle_of[place.start.spec.name] = handle

    def _check_placement(self, now: float) -> None:
        """Asks Ray which of the actors that are not running have been given no room."""
        self._check_at = now + _CHECK_INTERVAL
        unsure = [handle for handle in self._handles if not (handle.running and handle.node)]
        table = placement_group_table() if unsure else {}
        unplaced = []
        for handle in unsure:
            group = table.get(handle.group.id.hex(), {})
            if group.get("state") == "CREATED":
                handle.node = group["bundles_to_node_id"][0]
            elif handle.queued_at and now - min(handle.queued_at.values()) >= _WAITING_AFTER:
                self._pass_on(handle, handle.expire(now))
                unplaced += [handle] if handle.places else []
        self._announce({name for handle in unplaced for name in handle.places})
        self._handle_of = {name: handle for handle in self._handles for name in handle.places}
        if unplaced:
            self._regroup(unplaced)

    def _regroup(self, unplaced: Iterable[ActorHandle]) -> None:
        """Breaks up one group that is too large for any node, if some of its streams would fit."""
        nodes = available_resources_per_node()  # type: ignore[no-untyped-call]
        free = round(max((node.get("CPU", 0.0) for node in nodes.values()), default=0.0), 4)
        running = [handle for handle in self._handles if handle.running]
        for handle in unplaced:
            places = sorted(handle.places.values(), key=lambda place: place.cpu)
            cheapest = places[0]
            if reservation([cheapest.cpu]) <= free < handle.cpu or any(
                each.has_room(cheapest) for each in running
            ):
                handle.close()
                self._handles.remove(handle)
                queue = [(place, handle.queued_at[place.start.spec.name]) for place in places]
                self._assign(queue, min(free, _ACTOR_CPU) if cheapest.cpu <= free else _ACTOR_CPU, running)
                return

    def _announce(self, waiting: set[str]) -> None:
        for name in sorted(waiting ^ self._waiting):
            self._emit(Waiting(name, name in waiting), False)
        if waiting - self._waiting:
            cpu = sum(self._handle_of[name].places[name].cpu for name in waiting)
            need = f"waiting for {cpu:g} CPU that the cluster does not have free"
            self._emit(Notice(f"{count(len(waiting), 'stream')} {need}: {some(sorted(waiting))}"), False)
        self._waiting = waiting
