"""A ladder's rungs, or a multiplex's programmes, on one timeline."""

import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from blurwatch.analysis.quality.projection import quality_at
from blurwatch.report.model import Group, Incident, Sample, Span, Subject, mean
from blurwatch.report.words import bitrate

_MORE_BITS = 1.1  # times as many
_MORE_QUALITY = 1.0  # points
_SAME_FRAME_RATE = 0.1  # a share
_FEWEST_SECONDS = 2.5  # that two rungs must both have a score for
_FURTHEST_SHIFT = 300.0  # seconds; timestamps that are further apart are of different clocks


class Row(NamedTuple):
    """One member of a group."""

    name: str  # within the group
    subject: Subject
    aligned: Subject  # on the group's time axis, and for a rung with its quality at the top rung's size


class GroupIncident(NamedTuple):
    stage: str
    message: str
    start: float
    end: float
    first: Incident  # the earliest of its members' alerts


@dataclass(frozen=True, slots=True)
class GroupView:
    group: Group
    rows: list[Row]  # the input, and then the largest first
    top_size: tuple[int, int] | None  # None for a multiplex, and where a history has not kept sizes
    span: Span
    incidents: list[GroupIncident]
    wasteful: dict[str, str]  # by a rung's name, a sentence on the cheaper rung that is as good

    @property
    def alerts(self) -> list[Incident]:
        return [each for row in self.rows for each in row.subject.incidents]

    @property
    def charted(self) -> list[Row]:
        """The rows that have a line of quality. An input's is against another source than the rungs'."""
        return [
            row for row in self.rows if not row.subject.is_input and row.aligned.mean("quality") is not None
        ]


def group_views(subjects: Sequence[Subject]) -> list[GroupView]:
    members: dict[Group, list[Subject]] = defaultdict(list)
    for subject in subjects:
        if subject.group:
            members[subject.group].append(subject)
    return [_view(group, found) for group, found in members.items() if found[1:]]


def _view(group: Group, members: list[Subject]) -> GroupView:
    top_size = None
    if group.is_ladder:
        members.sort(
            key=lambda each: (not each.is_input, -math.prod(each.size or [0]), -(each.mean("kbps") or 0))
        )
        top_size = next((each.size for each in members if not each.is_input), None)
    origin = next((each.origin for each in members if each.origin is not None), None)
    rows = [
        Row(each.name.removeprefix(f"{group.name}/"), each, _aligned(each, origin, top_size))
        for each in members
    ]
    starts, ends = zip(*(row.aligned.span for row in rows), strict=True)
    wasteful = dict(_wasteful([row for row in rows if not row.subject.is_input])) if top_size else {}
    return GroupView(group, rows, top_size, (min(starts), max(ends)), _incidents(rows), wasteful)


def _aligned(subject: Subject, origin: float | None, top_size: tuple[int, int] | None) -> Subject:
    shift = 0.0 if origin is None or subject.origin is None else subject.origin - origin
    shift = shift if abs(shift) < _FURTHEST_SHIFT else 0.0

    def quality(sample: Sample) -> float | None:
        if top_size is None or subject.is_input:
            return sample.quality
        scale = subject.size and math.sqrt(math.prod(top_size) / math.prod(subject.size))
        return scale and quality_at(sample.quality, scale, sample.reblur, sample.haar)

    return replace(
        subject,
        samples=[
            replace(each, start=each.start + shift, end=each.end + shift, quality=quality(each))
            for each in subject.samples
        ],
        incidents=[
            replace(each, start=each.start + shift, end=each.end + shift) for each in subject.incidents
        ],
    )


def _incidents(rows: Sequence[Row]) -> list[GroupIncident]:
    found: dict[str, GroupIncident] = {}
    for alert in sorted(
        (each for row in rows for each in row.aligned.incidents), key=lambda each: each.start
    ):
        if shared := alert.shared:
            new = GroupIncident(shared["stage"], shared["message"], alert.start, alert.end, alert)
            known = found.setdefault(shared["id"], new)
            found[shared["id"]] = known._replace(end=max(known.end, alert.end))
    return list(found.values())


def _wasteful(rungs: Sequence[Row]) -> Iterator[tuple[str, str]]:
    """Finds the rungs that cost more bits than another for no more quality, and names the cheapest such."""
    cheapest_first = sorted(rungs, key=lambda row: row.subject.mean("kbps") or 0)
    for rung in rungs:
        rivals = (_outdone(rung, rival) for rival in cheapest_first if _are_alternatives(rung, rival))
        if words := next(filter(None, rivals), None):
            yield rung.name, words


def _are_alternatives(one: Row, other: Row) -> bool:
    """A rung in another codec serves other players, and quality does not see a higher frame rate."""
    rates = [row.subject.mean("fps") or 0 for row in (one, other)]
    return one.subject.codec == other.subject.codec and math.isclose(*rates, rel_tol=_SAME_FRAME_RATE)


def _outdone(rung: Row, rival: Row) -> str | None:
    if (own := _beside(rung, rival)) is None or (other := _beside(rival, rung)) is None:
        return None
    (kbps, quality), (rival_kbps, rival_quality) = own, other
    if kbps < _MORE_BITS * rival_kbps or quality >= rival_quality + _MORE_QUALITY:
        return None
    return (
        f"{rung.name} costs more bits than {rival.name} for no more quality: "
        f"{quality:.0f} at {bitrate(kbps, 2)}, against {rival_quality:.0f} at {bitrate(rival_kbps, 2)}."
    )


def _beside(row: Row, other: Row) -> tuple[float, float] | None:
    """A rung's mean bitrate and quality, over the time for which both have a score."""
    own, theirs = ([s for s in each.aligned.samples if s.quality is not None] for each in (row, other))
    starts = [each.start for each in theirs]

    def is_shared(sample: Sample) -> bool:
        middle = (sample.start + sample.end) / 2
        position = bisect(starts, middle)
        return position > 0 and middle <= theirs[position - 1].end

    shared = list(filter(is_shared, own))
    kbps, quality = mean(shared, lambda each: each.kbps), mean(shared, lambda each: each.quality)
    is_enough = sum(each.seconds for each in shared) >= _FEWEST_SECONDS
    return (kbps, quality) if is_enough and kbps and quality is not None else None
