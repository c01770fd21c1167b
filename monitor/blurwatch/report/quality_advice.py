"""The bitrate at which a stream would have a chosen quality."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from blurwatch.analysis.quality.projection import kbps_for
from blurwatch.report.model import QualityAdvice, Sample, Span, Subject, mean

DEFAULT_TARGET = 90.0
_STRETCH_SECONDS = 4.0  # holds a keyframe or two, so that one alone is no peak
_SLACK = 0.25  # a second ends at a frame, and so is not exactly one
_RECOVERED = 5.0  # points above an alert's mean
_STEP = 20.0  # points between neighbours that were not encoded alike


def add_quality_advice(subject: Subject, target: float | None) -> None:
    """Advises on the whole subject and on each compression alert.

    Without a `target`, it is the highest minimum that an alert names, or else the default.
    """
    limits = [each.alert.evidence.get("quality_limit") for each in subject.incidents]
    chosen = target or max((limit.baseline or 0 for limit in limits if limit), default=None)
    for incident in subject.incidents:
        if incident.advice:
            incident.quality_advice = _advise(
                _poorest(subject.samples, (incident.start, incident.end)), chosen
            )
    if whole := _advise(subject.samples, chosen):
        # An alert that lies across two stretches is harder than either.
        alerted = [each.quality_advice.hardest for each in subject.incidents if each.quality_advice]
        subject.quality_advice = replace(whole, hardest=_hardest([whole.hardest, *alerted]))


def _poorest(samples: Sequence[Sample], span: Span) -> list[Sample]:
    """The samples inside an alert, without the recovery for which it stays open."""
    inside = [each for each in samples if span[0] <= (each.start + each.end) / 2 <= span[1]]
    usual = mean(inside, _quality)
    while usual and inside[1:] and (inside[-1].quality or 0) > usual + _RECOVERED:
        inside.pop()
    return inside


def _advise(samples: Iterable[Sample], chosen: float | None) -> QualityAdvice | None:
    scored = [each for each in samples if each.quality is not None and each.kbps and each.seconds > 0]
    if not scored:
        return None
    target = chosen or DEFAULT_TARGET
    needs = [_need(stretch, target) for stretch in _stretches(scored)]
    return QualityAdvice(
        target,
        is_chosen=chosen is not None,
        had=mean(scored, _quality) or 0.0,
        had_kbps=mean(scored, _kbps) or 0.0,
        kbps=mean(needs, _kbps) if all(map(_kbps, needs)) else None,
        hardest=_hardest(needs),
    )


def _need(stretch: Sequence[Sample], target: float) -> Sample:
    """Projects each side of a step apart, or the good side's bits would be scaled up for the poor side."""
    whole, parts = _project(stretch, target), [_project(part, target) for part in _between_steps(stretch)]
    return replace(whole, kbps=mean(parts, _kbps)) if all(map(_kbps, parts)) else whole


def _project(samples: Sequence[Sample], target: float) -> Sample:
    start, seconds = samples[0].start, sum(each.seconds for each in samples)
    return Sample(
        start, start + seconds, kbps=kbps_for(target, mean(samples, _quality), mean(samples, _kbps))
    )


def _between_steps(stretch: Sequence[Sample]) -> list[list[Sample]]:
    parts = [[stretch[0]]]
    for before, sample in pairwise(stretch):
        if abs((sample.quality or 0) - (before.quality or 0)) >= _STEP:
            parts.append([])
        parts[-1].append(sample)
    return parts


def _hardest(needs: Sequence[Sample]) -> Sample:
    """A stretch that is too far from the target to tell counts as the hardest."""
    return max(needs, key=lambda need: need.kbps or float("inf"))


def _stretches(samples: Sequence[Sample]) -> Iterator[list[Sample]]:
    """Splits samples into stretches of a few seconds. What is left over joins the last."""
    stretch, seconds, left = [], 0.0, sum(each.seconds for each in samples)
    for sample in samples:
        stretch.append(sample)
        seconds, left = seconds + sample.seconds, left - sample.seconds
        if min(seconds, left) >= _STRETCH_SECONDS - _SLACK:
            yield stretch
            stretch, seconds = [], 0.0
    yield stretch


def _quality(sample: Sample) -> float | None:
    return sample.quality


def _kbps(sample: Sample) -> float | None:
    return sample.kbps
