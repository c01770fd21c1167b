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
from blurwatch.runtime.cluster.berth import Berth, can_share
from blurwatch.runtime.cluster.cost import reservation
from blurwatch.runtime.cluster.messages import Place
from blurwatch.runtime.messages import Command, Emit, Stop

_TURN = 0.05  # seconds
_SURVEY = 1.0
_PATIENCE = 2.0  # for Ray to find room, before a stream is said to be waiting
_GATHERING = 0.3  # streams that are started within this time of each other can share an actor
_ACTOR_CPU = 1.0  # a worker's streams share one interpreter

_Queued = tuple[Place, float]  # and since when


class Fleet:
    def __init__(self, emit: Emit) -> None:
        self._emit = emit
        self._berths: list[Berth] = []
        self._homes: dict[str, Berth] = {}
        self._arrivals: list[_Queued] = []
        self._waiting: set[str] = set()
        self._survey_at = 0.0
        self._slow_lane = ThreadPoolExecutor(1)  # where recordings wait for the outputs

    def turn(self, orders: Iterable[Place | Stop | Command]) -> None:
        """Takes about a twentieth of a second."""
        now = time.monotonic()
        for order in orders:
            if isinstance(order, Place):
                self._arrivals.append((order, now))
                continue
            self._house_arrivals()
            if (home := self._homes.get(order.stream)) and order.stream in home.places:
                self._pass_on(home, home.send(order))
            if isinstance(order, Stop):  # its ledger ends the wait
                self._waiting.discard(order.stream)
        if self._arrivals and now - self._arrivals[0][1] >= _GATHERING:
            self._house_arrivals()
        if now >= self._survey_at:
            self._survey(now)
        self._announce({name for name in self._waiting if not self._homes[name].running})
        calls = {berth.call: berth for berth in self._berths if berth.call is not None}
        if calls:
            for call in ray.wait(list(calls), num_returns=len(calls), timeout=_TURN)[0]:
                self._pass_on(calls[call], calls[call].collect())
        for berth in self._berths:
            if not berth.closed:
                self._pass_on(berth, berth.tend(time.monotonic()))
        self._berths = [berth for berth in self._berths if not berth.closed]
        time.sleep(max(0.0, now + _TURN - time.monotonic()))

    def _pass_on(self, berth: Berth, records: Sequence[Record]) -> None:
        def deliver() -> None:
            for record in records:
                self._emit(record, berth.patient)

        if records and berth.patient:
            berth.delivery = self._slow_lane.submit(deliver)
        else:
            deliver()

    def _house_arrivals(self) -> None:
        if self._arrivals:
            self._house(self._arrivals, _ACTOR_CPU, self._berths)
            self._arrivals = []

    def _house(self, queue: Iterable[_Queued], first_cpu: float, berths: Sequence[Berth]) -> None:
        """Fills what `berths` have reserved and do not use. The rest get new actors."""
        groups: list[list[_Queued]] = []
        berths = sorted(berths, key=lambda berth: not berth.running)
        for place, since in queue:
            if home := next((berth for berth in berths if berth.has_room(place)), None):
                self._move_in(home, [(place, since)])
                continue
            cpu = first_cpu if len(groups) == 1 else _ACTOR_CPU
            if not groups or not can_share([*(each for each, _ in groups[-1]), place], cpu):
                groups.append([])
            groups[-1].append((place, since))
        for group in groups:
            self._berths.append(Berth([place for place, _ in group]))
            self._move_in(self._berths[-1], group)

    def _move_in(self, berth: Berth, group: Iterable[_Queued]) -> None:
        for place, since in group:
            berth.add(place, since)
            self._homes[place.start.spec.name] = berth

    def _survey(self, now: float) -> None:
        """Asks Ray which of the actors that are not running have been given no room."""
        self._survey_at = now + _SURVEY
        unsure = [berth for berth in self._berths if not (berth.running and berth.node)]
        table = placement_group_table() if unsure else {}
        unplaced = []
        for berth in unsure:
            group = table.get(berth.group.id.hex(), {})
            if group.get("state") == "CREATED":
                berth.node = group["bundles_to_node_id"][0]
            elif berth.queued_at and now - min(berth.queued_at.values()) >= _PATIENCE:
                self._pass_on(berth, berth.expire(now))
                unplaced += [berth] if berth.places else []
        self._announce({name for berth in unplaced for name in berth.places})
        self._homes = {name: berth for berth in self._berths for name in berth.places}
        if unplaced:
            self._regroup(unplaced)

    def _regroup(self, unplaced: Iterable[Berth]) -> None:
        """Breaks up one group that is too large for any node, if some of its streams would fit."""
        nodes = available_resources_per_node()  # type: ignore[no-untyped-call]
        free = round(max((node.get("CPU", 0.0) for node in nodes.values()), default=0.0), 4)
        running = [berth for berth in self._berths if berth.running]
        for berth in unplaced:
            places = sorted(berth.places.values(), key=lambda place: place.cpu)
            cheapest = places[0]
            if reservation([cheapest.cpu]) <= free < berth.cpu or any(b.has_room(cheapest) for b in running):
                berth.close()
                self._berths.remove(berth)
                queue = [(place, berth.queued_at[place.start.spec.name]) for place in places]
                self._house(queue, min(free, _ACTOR_CPU) if cheapest.cpu <= free else _ACTOR_CPU, running)
                return

    def _announce(self, waiting: set[str]) -> None:
        for name in sorted(waiting ^ self._waiting):
            self._emit(Waiting(name, name in waiting), False)
        if waiting - self._waiting:
            cpu = sum(self._homes[name].places[name].cpu for name in waiting)
            need = f"waiting for {cpu:g} CPU that the cluster does not have free"
            self._emit(Notice(f"{count(len(waiting), 'stream')} {need}: {some(sorted(waiting))}"), False)
        self._waiting = waiting
