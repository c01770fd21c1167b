"""Gathers a report's subjects from a history."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from blurwatch.history import HistoryError, HistoryReader
from blurwatch.history.alerts import restored
from blurwatch.history.reader import Point, Series, StoredAlert
from blurwatch.history.schema import storable
from blurwatch.outputs.text import some
from blurwatch.records import Alert
from blurwatch.report import pictures
from blurwatch.report.advice import CONTEXT_SECONDS, advise
from blurwatch.report.model import (
    MEASURES,
    MOST_LISTED,
    MOST_PICTURED,
    Group,
    Incident,
    Report,
    Sample,
    Span,
    Subject,
    most_severe,
    starts_of,
)
from blurwatch.report.words import date

_POINTS_IN_ALL, _FEWEST_POINTS = 20_000, 200
_ADVICE_POINTS = 7200
_MOST_NAMED = 10
_LONGEST_BURST = 30.0  # seconds

_Key = tuple[str, int | None]  # a stream; and for a file its run, as each has a time axis of its own


def read_report(reader: HistoryReader, streams: Sequence[str], since: float, until: float) -> Report:
    """Builds a report on these streams and this time range. Raises HistoryError."""
    everything = reader.series()
    wanted = [name for stream in streams for name in _members(storable(stream), everything)]
    known = {series.stream for series in everything}
    for stream in wanted:
        if stream not in known and not reader.alerts([stream], limit=1):
            names = some(sorted(known), _MOST_NAMED)
            raise HistoryError(f"the history has no stream '{stream}'; it has {names or 'none'}")
    chosen = [series for series in everything if not wanted or series.stream in wanted]
    shown = [series for series in chosen if series.last >= since and series.first <= until]
    subjects: dict[_Key, Subject] = {}
    points = max(_FEWEST_POINTS, _POINTS_IN_ALL // max(1, len({series.stream for series in shown})))
    for series in shown:
        subject = _subject(subjects, series.stream, None if series.live else series.run, series.labels)
        subject.codec, subject.size = series.codec, series.size
        subject.samples += _charted(reader, series, shown, (since, until), points)
    origins: dict[int, StoredAlert] = {}
    for stored in reader.alerts(wanted, since, until):
        alert, run = restored(stored.firing), None if "time" in stored.firing else stored.run
        subject = _subject(subjects, storable(alert.stream), run, stored.labels)
        subject.incidents.append(_incident(stored, alert, subject))
        origins[id(subject.incidents[-1])] = stored
    found = _named(subjects)
    codecs = {(series.stream, series.run): series.codec for series in chosen}
    for rank, incident in enumerate(most_severe(found, MOST_LISTED)):
        stored = origins[id(incident)]
        if rank < MOST_PICTURED and (snapshots := reader.snapshots(stored.number)):
            incident.pictures = pictures.prepare(snapshots)
        if incident.alert.cause == "compression":
            run = _firing_run(stored, everything)
            _add_advice(reader, stored, incident, run, codecs.get((storable(incident.alert.stream), run)))
    if found or not chosen:
        return Report(found)
    first, last = min(series.first for series in chosen), max(series.last for series in chosen)
    return Report([], notes=[f"The history has statistics from {date(first)} to {date(last)}."])


def _members(name: str, everything: Sequence[Series]) -> list[str]:
    """The streams that a name stands for: itself if it is one, or else a group's members."""
    if any(series.stream == name for series in everything):
        return [name]
    members = (s.stream for s in everything if name in (s.labels.get("ladder"), s.labels.get("multiplex")))
    return list(dict.fromkeys(members)) or [name]


def _subject(
    subjects: dict[_Key, Subject], stream: str, run: int | None, labels: Mapping[str, str]
) -> Subject:
    subject = subjects.setdefault((stream, run), Subject(stream, dated=run is None))
    subject.facts |= labels
    if "ladder" in labels and labels.get("role") in ("input", "rung"):
        subject.group, subject.is_input = Group(labels["ladder"], True, run), labels["role"] == "input"
    elif "multiplex" in labels:
        subject.group = Group(labels["multiplex"], False, run)
    return subject


def _named(subjects: Mapping[_Key, Subject]) -> list[Subject]:
    found = {key: subject for key, subject in subjects.items() if subject.samples or subject.incidents}
    streams = [stream for stream, _ in found]
    groups = {subject.group for subject in found.values() if subject.group}
    group_names = [group.name for group in groups]
    for (stream, run), subject in found.items():
        if subject.group and group_names.count(subject.group.name) == 1:
            subject.group = subject.group._replace(run=None)
        subject.samples.sort(key=lambda sample: sample.start)
        if run is not None and streams.count(stream) > 1:
            subject.name = f"{stream} (run {run})"
    return list(found.values())


def _charted(
    reader: HistoryReader, series: Series, shown: Sequence[Series], span: Span, points: int
) -> list[Sample]:
    """Reads one run's samples for the charts. Each of a stream's runs gets its share of `points`."""
    whole = sum(each.last - each.first + 1 for each in shown if each.stream == series.stream)
    share = max(2, round(points * (series.last - series.first + 1) / whole))
    found = reader.statistics(series.stream, *span, points=share, run=series.run)
    samples = _samples(found)
    return _dated(found, samples) if series.live else samples


def _dated(points: Sequence[Point], samples: Sequence[Sample]) -> list[Sample]:
    """Puts samples on the clock. A segment's seconds come at once, so they are laid out before the next."""
    dated: list[Sample] = []
    for point, sample in reversed(list(zip(points, samples, strict=True))):
        room = dated[-1].start - sample.seconds if dated else point.at
        start = max(min(point.at, room), point.at - _LONGEST_BURST)
        dated.append(replace(sample, start=start, end=start + sample.seconds))
    return dated[::-1]


def _samples(points: Sequence[Point]) -> list[Sample]:
    """Converts a history's points to samples in stream time."""
    filled = [point.frames / fps if (fps := point.values["fps"]) else 0.0 for point in points]
    return [
        Sample(
            start,
            point.t,
            point.health,
            normal_qp=point.values["normal_qp"],
            peak_softness=point.peak_softness,
            **{name: point.values[name] for name in MEASURES},
        )
        for start, point in zip(starts_of([point.t for point in points], filled), points, strict=True)
    ]


def _incident(stored: StoredAlert, alert: Alert, subject: Subject) -> Incident:
    start = stored.began if subject.dated else alert.start
    if stored.ended is None:
        end = max([start + alert.t - alert.start, *(sample.end for sample in subject.samples[-1:])])
    else:
        end = start + stored.ended - stored.began
    resolved = stored.resolved if stored.state == "resolved" else None
    return Incident(alert, start, end, resolved["message"] if resolved else None, shared=stored.incident)


def _firing_run(stored: StoredAlert, everything: Sequence[Series]) -> int:
    """The run on whose timeline the alert's `start` lies. A later one may have taken the alert over."""
    record = stored.firing
    fired, stream = stored.began + record["t"] - record["start"], storable(record["stream"])
    watching = (
        each.run
        for each in everything
        if each.stream == stream
        and each.live
        and each.run <= stored.run
        and each.first <= fired <= each.last + 2
    )
    return max(watching, default=stored.run) if "time" in record else stored.run


def _add_advice(
    reader: HistoryReader, stored: StoredAlert, incident: Incident, run: int, codec: str | None
) -> None:
    """Adds advice from the seconds around the alert, read afresh as the charts may have summed them."""
    alert, lasted = incident.alert, incident.end - incident.start
    margin = min(lasted, _ADVICE_POINTS - 2 * CONTEXT_SECONDS - 2) + CONTEXT_SECONDS
    around = stored.began - CONTEXT_SECONDS, stored.began + margin
    points = reader.statistics(alert.stream, *around, points=_ADVICE_POINTS, run=run)
    alerted = [
        (each.firing["start"], each.firing["start"] + (each.ended or float("inf")) - each.began)
        for each in (stored, *reader.alerts([alert.stream], *around, run=run))
    ]
    incident.advice = advise(alert, alert.start + lasted, _samples(points), alerted, codec)
