"""The geometry of the charts, in percent of their width and height, so that they fit any page."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from blurwatch.records.clock import clock
from blurwatch.records.published import VIEW_KINDS
from blurwatch.report.model import Incident, Sample, Span, Subject, mean
from blurwatch.report.words import fault

_SOFTEST = 4.0  # the top of the blur axis; beyond it the ratio means little, and flattens all else
_TIME_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400)
_NARROWEST_BAND = 0.3
_DOTS_ACROSS, _DOTS_DOWN = 60, 30
_GROUP_COLUMNS, _TONES = 300, 6

Measure = Callable[[Sample], float | None]
Worst = Callable[[list[float]], float]
Ticks = list[tuple[float, str]]


@dataclass(frozen=True, slots=True)
class Scale:
    low: float
    high: float

    def __call__(self, value: float) -> float:
        return round(min(max((value - self.low) / (self.high - self.low or 1), 0), 1) * 100, 2)


class Band(NamedTuple):
    x: float
    width: float
    fault: str


class Panel(NamedTuple):
    title: str
    ticks: Ticks  # from the bottom
    line: str  # SVG paths
    baseline: str


class Dot(NamedTuple):
    x: float
    y: float  # from the bottom
    fault: str  # or "calm"


class Scatter(NamedTuple):
    across: Ticks
    up: Ticks
    dots: list[Dot]
    scale: Scale  # of QP


def _axis(low: float, high: float, unit: str = "", parts: int = 3) -> tuple[Scale, Ticks]:
    rough = (high - low) / parts
    power = 10 ** math.floor(math.log10(rough))
    step = next(size * power for size in (1, 2, 2.5, 5, 10) if size * power >= rough)
    values = [index * step for index in range(math.floor(low / step), math.ceil(high / step) + 1)]
    scale = Scale(values[0], values[-1])
    return scale, [(scale(value), f"{value:g}{unit}") for value in values]


def _values(samples: Iterable[Sample], *measures: Measure) -> list[float]:
    return [value for sample in samples for measure in measures if (value := measure(sample)) is not None]


def _blur_axis(values: Sequence[float]) -> tuple[Scale, Ticks]:
    """Makes the blur axis, never so tight that a steady stream looks unsteady."""
    scale, ticks = _axis(1.0, min(max([1.5, *values]), _SOFTEST), "×")
    padded = Scale(scale.low - (scale.high - scale.low) / 6, scale.high)
    return padded, [(padded(float(label[:-1])), label) for _, label in ticks]


def _qp_axis(values: Sequence[float], parts: int = 3) -> tuple[Scale, Ticks]:
    low = max(0.0, min(values) - 1)
    return _axis(low, max(max(values) + 1, low + 4 * parts), parts=parts)


def _quality_axis(values: Sequence[float], parts: int) -> tuple[Scale, Ticks]:
    return _axis(min(80.0, *values), 100.0, parts=parts)


def time_ticks(span: Span, dated: bool) -> Ticks:
    length, scale = span[1] - span[0], Scale(*span)
    step = next((step for step in _TIME_STEPS if length / step <= 6), math.ceil(length / 6 / 86400) * 86400)
    zone = datetime.fromtimestamp(span[0]).astimezone().utcoffset() if dated else None
    offset = zone.total_seconds() if zone else 0.0
    form = "%d %b" if step >= 86400 else "%a %H:%M" if length > 86400 else "%H:%M" if step >= 60 else "%X"
    indices = range(math.ceil((span[0] + offset) / step), math.floor((span[1] + offset) / step) + 1)
    return [
        (scale(at), datetime.fromtimestamp(at).strftime(form) if dated else clock(at).removesuffix(".0"))
        for at in (index * step - offset for index in indices)
    ]


def bands(incidents: Iterable[Incident], span: Span) -> list[Band]:
    """Makes the alerts' bands. Those of one kind that touch on the page become one."""
    scale = Scale(*span)
    merged: dict[str, list[Band]] = defaultdict(list)
    shown = (each for each in incidents if each.end >= span[0] and each.start <= span[1])
    for incident in sorted(shown, key=lambda each: each.start):
        kind, left = fault(incident.alert), min(scale(incident.start), 100 - _NARROWEST_BAND)
        right = max(scale(incident.end), left + _NARROWEST_BAND)
        if merged[kind] and left <= merged[kind][-1].x + merged[kind][-1].width:
            last = merged[kind].pop()
            left, right = last.x, max(right, last.x + last.width)
        merged[kind].append(Band(left, round(right - left, 2), kind))
    return [band for of_kind in merged.values() for band in of_kind]


def coverage(subject: Subject, span: Span) -> list[Band]:
    """The stretches that were watched."""
    scale, found = Scale(*span), list[Band]()
    for sample in subject.samples:
        left = scale(sample.start)
        if found and left <= found[-1].x + found[-1].width + _NARROWEST_BAND:
            left = found.pop().x
        found.append(Band(left, round(scale(sample.end) - left, 2), "none"))
    return found


def _columns(samples: Sequence[Sample], across: Scale, columns: int) -> Iterator[list[Sample]]:
    return (list(group) for _, group in groupby(samples, lambda each: across(each.end) * columns // 100))


def _path(
    groups: Iterable[list[Sample]], across: Scale, up: Scale, measure: Measure, worst: Worst | None = None
) -> str:
    """Makes an SVG path in steps, as each value holds for its time. It breaks where nothing was measured.

    A step is the `worst` of its group's values, or else their mean.
    """
    parts, reached = [], -math.inf
    for group in groups:
        value = worst(values) if worst and (values := _values(group, measure)) else mean(group, measure)
        if value is None:
            reached = -math.inf
            continue
        start, end, y = group[0].start, group[-1].end, round(100 - up(value), 1)
        joined = start - reached <= max(1.0, (end - start) / 2)
        parts.append(f"V{y:g}H{across(end):g}" if joined else f"M{across(start):g} {y:g}H{across(end):g}")
        reached = end
    return "".join(parts)


def _readings(subject: Subject) -> list[Sample]:
    """The samples, plus each alert's own softness, as a mean over a second can miss a short fault."""
    (first, last), readings = subject.span, list(subject.samples)
    for incident in subject.incidents:
        alert = incident.alert
        at = incident.start + alert.t - alert.start
        if "softness" in alert.evidence and first <= at <= last:
            readings.append(Sample(at, at, peak_softness=alert.evidence["softness"].current))
    return sorted(readings, key=lambda sample: sample.end)


def _trace(groups: Iterable[list[Sample]], across: Scale, up: Scale) -> str:
    """Makes an SVG path from one reading of softness to the next."""
    parts, reached = [], -math.inf
    for group in groups:
        peak = max(group, key=lambda sample: sample.peak_softness or 0)
        if peak.peak_softness is None:
            reached = -math.inf
            continue
        start, end, y = group[0].start, group[-1].end, round(100 - up(peak.peak_softness), 1)
        if start - reached > max(1.0, (end - start) / 2):
            parts.append(f"M{across(start):g} {y:g}")
        parts.append(f"L{across(peak.end):g} {y:g}")
        reached = end
    return "".join(parts)


def timeline(subject: Subject, columns: int) -> list[Panel]:
    """Makes a subject's panels. A column shows its worst second, so that no short fault vanishes."""
    across = Scale(*subject.span)
    groups, panels = list(_columns(subject.samples, across, columns)), []
    if any(sample.peak_softness for sample in subject.samples):
        readings = _readings(subject)
        up, ticks = _blur_axis(_values(readings, lambda sample: sample.peak_softness))
        line = _trace(_columns(readings, across, columns), across, up)
        panels.append(Panel("Blur: edge width over the baseline's", ticks, line, f"M0 {100 - up(1):g}H100"))
    elif values := _values(subject.samples, lambda sample: sample.reblur):
        up, ticks = _axis(0, max(0.5, *values))
        line = _path(groups, across, up, lambda sample: sample.reblur, max)
        panels.append(Panel("Blur: the re-blur score, as no baseline was learned", ticks, line, ""))
    if values := _values(subject.samples, lambda sample: sample.quality):
        up, ticks = _quality_axis(values, parts=2)
        line = _path(groups, across, up, lambda sample: sample.quality, min)
        panels.append(Panel("Quality: an estimate of VMAF", ticks, line, ""))
    if values := _values(subject.samples, lambda sample: sample.qp, lambda sample: sample.normal_qp):
        up, ticks = _qp_axis(values)
        line = _path(groups, across, up, lambda sample: sample.qp, max)
        normal = _path(groups, across, up, lambda sample: sample.normal_qp)
        panels.append(Panel("QP: higher is coarser", ticks, line, normal))
    if any(values := _values(subject.samples, lambda sample: sample.kbps)):
        per, unit = (1000, "Mbit/s") if max(values) >= 1000 else (1, "kbit/s")
        up, ticks = _axis(0, max(values) / per, parts=2)
        line = _path(groups, across, Scale(0, up.high * per), lambda sample: sample.kbps)
        panels.append(Panel(f"Bitrate, {unit}", ticks, line, ""))
    return panels


def qualities(subjects: Sequence[Subject], span: Span) -> tuple[Ticks, list[str]]:
    """Makes a line of quality for each subject, on one pair of axes."""
    values = [value for each in subjects for value in _values(each.samples, lambda sample: sample.quality)]
    across, (up, ticks) = Scale(*span), _quality_axis(values, parts=5)
    columns = (_columns(each.samples, across, _GROUP_COLUMNS) for each in subjects)
    return ticks, [_path(groups, across, up, lambda sample: sample.quality, min) for groups in columns]


def tone(position: int) -> str:
    """The classes that tell one of those lines from the others: a colour, and dashes once those run out."""
    return f"tone-{position % _TONES}{' dashed' if position // _TONES % 2 else ''}"


def scatter(subject: Subject) -> Scatter | None:
    """Plots blur against QP, with one dot wherever any sample falls, however many do."""
    in_view = (
        each for each in subject.samples if each.health not in VIEW_KINDS
    )  # the rest say nothing of QP
    pairs = [(s, s.qp, s.softness) for s in in_view if s.qp is not None and s.softness is not None]
    if not pairs:
        return None
    across, across_ticks = _qp_axis([qp for _, qp, _ in pairs], parts=6)
    up, up_ticks = _blur_axis([softness for _, _, softness in pairs])
    blurs = sorted((each for each in subject.incidents if each.alert.kind == "blur"), key=lambda i: -i.start)
    dots = {}
    for sample, qp, softness in pairs:
        while blurs and blurs[-1].end <= sample.start:
            blurs.pop()
        is_alerted = blurs and blurs[-1].start < (sample.start + sample.end) / 2 < blurs[-1].end
        dot = Dot(across(qp), up(softness), fault(blurs[-1].alert) if is_alerted else "calm")
        dots[dot.fault, round(dot.x * _DOTS_ACROSS / 100), round(dot.y * _DOTS_DOWN / 100)] = dot
    return Scatter(across_ticks, up_ticks, sorted(dots.values(), key=lambda d: d.fault != "calm"), across)
