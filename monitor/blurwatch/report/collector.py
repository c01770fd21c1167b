"""Gathers a report's subjects from streams as they are watched."""

from collections.abc import Iterable, Sequence

from blurwatch.history.incident_links import IncidentLinks, Link
from blurwatch.outputs.text import count
from blurwatch.records import Alert, Record, Stats, Summary, groups
from blurwatch.records.checkpoints import Roster, Snapshots
from blurwatch.records.clock import length
from blurwatch.records.status import Failure, Opened
from blurwatch.records.unscored import Unscored
from blurwatch.report import pictures
from blurwatch.report.advice import advise
from blurwatch.report.model import (
    MEASURES,
    MOST_LISTED,
    MOST_PICTURED,
    Group,
    Incident,
    Sample,
    Subject,
    most_severe,
    starts_of,
)


class _SubjectBuilder:
    def __init__(self, name: str) -> None:
        self.subject = Subject(name)
        self.declared_as = name
        self._stats: list[Stats] = []
        self._open: dict[str, Incident] = {}
        self._snapshots: Snapshots | None = None

    def note(self, record: Record) -> None:
        subject = self.subject
        match record:
            case Stats():
                if record.time and not self._stats:
                    subject.facts["Watched from"] = f"{record.time.astimezone():%Y-%m-%d %H:%M:%S %Z}"
                self._stats.append(record)
            case Opened():
                subject.codec, subject.size = record.codec, (record.width, record.height)
            case groups.Timing(stamp=float() | int() as stamp) if subject.origin is None:
                subject.origin = stamp - record.t
            case Snapshots(is_update=True):
                if incident := self._open.get(record.alert_id):
                    incident.pictures = pictures.prepare(record)
            case Snapshots():
                self._snapshots = record
            case Alert(state="firing"):
                self._fire(record)
            case Alert() if incident := self._open.pop(record.id, None):
                incident.end = incident.start + length(incident.alert, record.t, record.time)
                incident.ending = record.message
                self._drop_spare_pictures()
            case Failure() | Unscored():
                subject.problems.append(record.message)
            case Summary():
                skipped = f" analysed, {record.skipped:,} skipped" if record.skipped else ""
                subject.facts["Frames"] = f"{record.frames:,}{skipped}"
                if record.damaged:
                    subject.problems.append(
                        f"{subject.name}: {count(record.damaged, 'damaged frame')} could not be judged"
                    )
                if record.unread:
                    subject.problems.append(
                        f"{subject.name}: {count(record.unread, 'part')} of it went unread"
                    )

    def join(self, member: groups.Member) -> None:
        self.declared_as = member.source
        self.subject.group = Group(member.group, is_ladder=member.role != "programme")
        self.subject.is_input = member.role == "input"

    def link(self, link: Link) -> None:
        for incident in self.subject.incidents:
            if incident.alert.id == link.alert_id:
                incident.shared = link.incident

    def finish(self) -> Subject:
        ends = [stats.t for stats in self._stats]
        filled = [stats.frames / stats.fps if stats.fps else 0.0 for stats in self._stats]
        self.subject.samples = [
            Sample(
                start,
                stats.t,
                stats.health,
                normal_qp=stats.baseline.get("qp"),
                peak_softness=stats.softness,
                **{name: getattr(stats, name) for name in MEASURES},
            )
            for start, stats in zip(starts_of(ends, filled), self._stats, strict=True)
        ]
        for incident in self._open.values():
            incident.end = max([incident.end, *ends[-1:]])
        alerted = [(incident.start, incident.end) for incident in self.subject.incidents]
        for each in most_severe([self.subject], MOST_LISTED):
            if each.alert.cause == "compression":
                each.advice = advise(each.alert, each.end, self.subject.samples, alerted, self.subject.codec)
        return self.subject

    def _fire(self, alert: Alert) -> None:
        incident = self._open[alert.id] = Incident(alert, alert.start, alert.t)
        if self._snapshots and self._snapshots.alert_id == alert.id:
            incident.pictures, self._snapshots = pictures.prepare(self._snapshots), None
        self.subject.incidents.append(incident)

    def _drop_spare_pictures(self) -> None:
        """Frees the pictures of ended alerts that rank too low ever to get a card, to bound memory."""
        ended = [each for each in self.subject.incidents if each.pictures and each.ending is not None]
        for incident in sorted(ended, key=lambda each: each.importance, reverse=True)[MOST_PICTURED:]:
            incident.pictures = None


class Collector:
    name = "the report"
    accepts = (
        Alert,
        Failure,
        groups.Incident,
        Opened,
        Roster,
        Snapshots,
        Stats,
        Summary,
        groups.Timing,
        Unscored,
    )

    def __init__(self, streams: Iterable[str]) -> None:
        self._builders = {stream: _SubjectBuilder(stream) for stream in streams}
        self._links = IncidentLinks()

    def write(self, records: Sequence[Record]) -> None:
        for record in records:
            assert isinstance(record, self.accepts)
            if isinstance(record, Roster):
                self._take_roster(record)
            elif isinstance(record, groups.Incident):
                for link in self._links.note(record):
                    self._builders[link.stream].link(link)
            elif builder := self._builders.get(record.stream):
                builder.note(record)

    def close(self) -> None:
        """Does nothing, as `subjects` still needs what was gathered."""

    def subjects(self) -> list[Subject]:
        return [builder.finish() for builder in self._builders.values()]

    def declared_as(self, stream: str) -> str:
        """The name of the source that a stream is, or is a rendition or programme of."""
        return self._builders[stream].declared_as

    def _take_roster(self, roster: Roster) -> None:
        """Puts a source's renditions or programmes in its place."""
        sources = {member.source for member in roster.members.values()}
        listed = {name: self._builders.get(name) or _SubjectBuilder(name) for name in roster.streams}
        self._builders = listed | {name: each for name, each in self._builders.items() if name not in sources}
        for name, member in roster.members.items():
            self._builders[name].join(member)
