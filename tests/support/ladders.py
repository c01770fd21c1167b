"""A group's records without any video: members that show the same seeded content at their own delays."""

import random
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

from blurwatch.records import Alert, Stats
from blurwatch.records.checkpoints import Roster
from blurwatch.records.groups import Member, Timing
from blurwatch.records.status import Connection, Opened
from blurwatch.runtime.central.groups.incidents import Incidents

_CONTENT = [[random.Random(3 * second + n).uniform(0.9, 1.1) for n in range(3)] for second in range(600)]
RUNGS = ("hls/720p", "hls/480p", "hls/240p")


@dataclass
class Fault:
    start: int  # seconds of content
    end: int
    cause: str = "source"
    kind: str = "blur"
    noticed_after: int | None = 1  # None: the measures rise, and no alert fires


@dataclass
class Simulated:
    member: Member
    height: int = 720
    delay: int = 0  # seconds after which it gets the content
    joins: int = 0  # the second of content that is its stream time 0
    stamp: float | None = None  # the timestamp of the content's start
    date: float | None = None
    is_still: bool = False
    learns_until: int = 0
    lost_at: int | None = None
    faults: list = field(default_factory=list)

    def records(self, name, second):
        t = second - self.joins
        if t == 0:
            yield from (
                Opened(name, "h264", self.height * 16 // 9, self.height, True),
                Connection(name, True, 0),
            )
        if second == self.lost_at:
            yield Connection(name, False, 0)
        if t < 0 or (self.lost_at is not None and second >= self.lost_at):
            return
        reblur, bbd, haar = (1, 1, 1) if self.is_still else _CONTENT[second]
        qp, time = 24, datetime.fromtimestamp(1e9 + second + self.delay, UTC)
        for each in self.faults:
            if each.start < second <= each.end:
                qp, haar = (44, haar) if each.cause == "compression" else (qp, 2 * haar)
            if each.noticed_after is not None and second in (each.start + each.noticed_after, each.end + 1):
                start, id = each.start - self.joins, f"{name}@{each.start}"
                alert = Alert(name, id, each.kind, "firing", each.cause, start, t, "", time=time)
                yield replace(alert, state="resolved") if second > each.end else alert
        health = "learning" if second < self.learns_until else "ok"
        yield Stats(name, t, health, 25, 25, 900, qp, reblur, bbd, haar, 1.0, time)
        yield Timing(name, t, *(None if each is None else each + second for each in (self.stamp, self.date)))


def ladder(*, with_input=True, delay=14, **member):
    """An input, and three rungs that are well behind it and a segment behind each other."""
    group = {"feed": Simulated(Member("news", "input", "feed", **member), 1080)} if with_input else {}
    for position, name in enumerate(RUNGS):
        rung = Member("news", "rung", "hls", **member)
        group[name] = Simulated(rung, int(name[4:-1]), delay + 2 * position, 5 + 2 * position, stamp=7000.0)
    return group


def multiplex():
    return {f"mux/programme-{n}": Simulated(Member("mux", "programme", "mux")) for n in (1, 2, 3)}


def play(group, seconds=130):
    """Returns each incident record with the time at which it came."""
    incidents, found = Incidents(), []
    incidents.note(
        Roster({name: {} for name in group}, {name: each.member for name, each in group.items()}), 0
    )
    for now in range(seconds):
        for name, each in group.items():
            for record in each.records(name, now - each.delay):
                incidents.note(record, now)
        found += [(now, record) for record in incidents.due(now)]
    return found
