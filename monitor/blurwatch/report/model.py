"""What a report is about, whether it was watched just now or read from a history."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median
from typing import Any, NamedTuple

from blurwatch.records import Alert, Region

Span = tuple[float, float]

MOST_PICTURED = 30  # alerts in a report that get a card with pictures
MOST_LISTED = 500  # alerts in a report that get a row
MEASURES = ("kbps", "qp", "softness", "reblur", "bbd", "haar", "quality", "fps")


@dataclass(frozen=True, slots=True)
class Sample:
    """Means over a second, or over several that a history has summed."""

    start: float
    end: float
    health: str = "ok"
    kbps: float | None = None
    qp: float | None = None
    softness: float | None = None
    reblur: float | None = None
    bbd: float | None = None
    haar: float | None = None
    normal_qp: float | None = None
    peak_softness: float | None = None
    quality: float | None = None
    fps: float | None = None

    @property
    def seconds(self) -> float:
        return self.end - self.start

    def overlaps(self, span: Span) -> bool:
        return self.end > span[0] and self.start < span[1]


@dataclass(frozen=True, slots=True)
class Image:
    jpeg: bytes = field(repr=False)
    width: int
    height: int


@dataclass(frozen=True, slots=True)
class View:
    """One moment, upright: the whole picture reduced, and a part of it at full size."""

    whole: Image
    crop: Image | None
    cropped: Region | None  # where in `whole` the crop lies


@dataclass(frozen=True, slots=True)
class Pictures:
    before: View | None
    during: View | None
    unmatched: bool = False  # no place shows the same thing in both, so only `during` has a crop


@dataclass(frozen=True, slots=True)
class Advice:
    """QPs are means over whole frames of every type, on the codec's own scale."""

    qp: int  # up to which the stream should stay sharp
    seen_sharp_qp: float
    soft_qp: float
    had_kbps: float | None
    kbps: float | None  # the mean that the stretch needed
    peak_kbps: float | None  # what its hardest seconds needed
    own_slope: bool  # the stream itself showed how its bits follow QP
    coarse_before: bool  # even what passed for sharp had a coarse QP


@dataclass(frozen=True, slots=True)
class NoAdvice:
    reason: str


@dataclass(frozen=True, slots=True)
class QualityAdvice:
    target: float
    is_chosen: bool  # by the user, and not by default
    had: float  # the mean quality
    had_kbps: float
    kbps: float | None  # the mean that the target needs; None if a stretch is too far from it to tell
    hardest: Sample  # the stretch that needs most, with that need as its `kbps`


@dataclass(slots=True)
class Incident:
    """An alert from its onset to its end, on its subject's time axis."""

    alert: Alert
    start: float
    end: float
    ending: str | None = None  # how it was resolved, if it was
    pictures: Pictures | None = None
    advice: Advice | NoAdvice | None = None
    quality_advice: QualityAdvice | None = None
    shared: Mapping[str, Any] | None = None  # the incident of its group that it is part of

    @property
    def importance(self) -> tuple[bool, float]:
        return self.alert.severity == "critical", self.end - self.start


class Group(NamedTuple):
    name: str
    is_ladder: bool  # or else a multiplex
    run: int | None = None  # for a file that a history has more than once


@dataclass(slots=True)
class Subject:
    """One video, or one stream of a history."""

    name: str
    samples: list[Sample] = field(default_factory=list)
    incidents: list[Incident] = field(default_factory=list)
    dated: bool = False  # its axis is Unix time, and not the position in the video
    codec: str | None = None
    size: tuple[int, int] | None = None  # as coded
    facts: dict[str, str] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    quality_advice: QualityAdvice | None = None
    group: Group | None = None
    is_input: bool = False  # of its ladder's encoder
    origin: float | None = None  # the source's own timestamp at the start of its axis

    @property
    def span(self) -> Span:
        """The time that is shown. An outage has no samples, and may be the last thing that happened."""
        timed: Sequence[Sample | Incident] = self.samples or self.incidents
        outages = [each for each in self.incidents if each.alert.kind == "stream_down"]
        ends = [each.end for each in timed] + [each.end for each in outages]
        return min((each.start for each in timed), default=0.0), max(ends, default=0.0)

    @property
    def watched(self) -> float:
        return sum(sample.seconds for sample in self.samples)

    @property
    def blurred(self) -> float:
        """Seconds under a blur alert, within the time that is shown."""
        first, last = self.span
        blurs = (each for each in self.incidents if each.alert.kind == "blur")
        return sum(max(0.0, min(each.end, last) - max(each.start, first)) for each in blurs)

    @property
    def advices(self) -> list[Advice]:
        return [each.advice for each in self.incidents if isinstance(each.advice, Advice)]

    def mean(self, measure: str) -> float | None:
        return mean(self.samples, lambda sample: getattr(sample, measure))


@dataclass(frozen=True, slots=True)
class Report:
    subjects: Sequence[Subject]
    about: Mapping[str, str] = field(default_factory=dict)  # how it was made
    notes: Sequence[str] = ()  # what the reader must know before trusting the verdict


def mean(samples: Iterable[Sample], measure: Callable[[Sample], float | None]) -> float | None:
    """The time-weighted mean of a measure, over the samples that have it."""
    known = [(value, sample.seconds) for sample in samples if (value := measure(sample)) is not None]
    seconds = sum(weight for _, weight in known)
    return sum(value * weight for value, weight in known) / seconds if seconds > 0 else None


def starts_of(ends: Sequence[float], least: Sequence[float]) -> list[float]:
    """Where steps began, given their ends and the seconds that their frames fill. Outages stay gaps."""
    gaps = [later - earlier for earlier, later in pairwise(ends)]
    usual = median(gaps) if gaps else 1.0
    starts = []
    for end, gap, filled in zip(ends, [float("inf"), *gaps], least, strict=False):
        length = max(usual, filled)
        starts.append(max(0.0, end - (gap if gap <= 2.5 * length else 1.05 * length)))
    return starts


def most_severe(subjects: Iterable[Subject], limit: int) -> list[Incident]:
    """Picks up to `limit` alerts, each subject's worst first, so that no stream crowds out the others."""
    ranked = [
        (rank, incident)
        for subject in subjects
        for rank, incident in enumerate(sorted(subject.incidents, key=lambda i: i.importance, reverse=True))
    ]
    return [incident for _, incident in sorted(ranked, key=lambda pair: pair[0])[:limit]]
