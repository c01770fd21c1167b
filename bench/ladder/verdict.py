"""Holds the notifications against the faults that were planted."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from bench.ladder.plan import Fault
from bench.ladder.server import Notification

_EARLIEST, _LATEST = -2.0, 20.0  # seconds from a fault's planting to its onset as the monitor sees it


@dataclass(frozen=True, slots=True)
class Result:
    fault: Fault
    firings: list[Notification]
    ends: list[Notification]

    @property
    def is_right(self) -> bool:
        named = [(each.get("stage"), each.get("affected")) for each in self.firings]
        return named == [self.fault.expected] and len(self.ends) == 1


@dataclass(frozen=True, slots=True)
class Outcome:
    results: list[Result]
    strays: list[Notification]  # firings that no fault explains
    began: float

    @property
    def is_right(self) -> bool:
        return all(result.is_right for result in self.results) and not self.strays

    def lines(self) -> Iterator[str]:
        for result in self.results:
            counts = f"{len(result.firings)} firing, {len(result.ends)} resolved"
            yield f"{result.fault.where}: {'right' if result.is_right else 'WRONG'}, {counts}"
            for each in result.firings:
                yield f"  after {each['received'] - self.began - result.fault.start:.0f} s: {each['message']}"
                for name, member in each.get("members", {}).items():
                    delay = "" if member["delay"] is None else f", {member['delay']:+g} s"
                    means = f" by {member['aligned_by']}" if member["aligned_by"] else ""
                    yield f"    {name}: {member['condition']}{delay}{means}"
        yield from (f"STRAY at {_onset(each) - self.began:.0f} s: {each['message']}" for each in self.strays)
        right = sum(result.is_right for result in self.results)
        yield f"{right} of {len(self.results)} stages named in one notification; {len(self.strays)} stray"


def judge(faults: Sequence[Fault], notifications: Sequence[Notification], began: float) -> Outcome:
    """`began` is the Unix time of the feed's first frame."""
    strays, results = [each for each in notifications if each["state"] == "firing"], []
    for fault in faults:
        own = [each for each in strays if _EARLIEST <= _onset(each) - began - fault.start < _LATEST]
        strays, ids = [each for each in strays if each not in own], {each["id"] for each in own}
        ends = [each for each in notifications if each["state"] == "resolved" and each["id"] in ids]
        results.append(Result(fault, own, ends))
    return Outcome(results, strays, began)


def _onset(firing: Notification) -> float:
    return datetime.fromisoformat(firing["time"]).timestamp() - float(firing["t"] - firing["start"])
