"""A report as one HTML page, with no script and nothing to fetch."""

import time
from base64 import b64encode
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from blurwatch.outputs.text import count, printable
from blurwatch.records.clock import duration
from blurwatch.report import charts, words
from blurwatch.report.groups import GroupView, group_views
from blurwatch.report.model import (
    MOST_LISTED,
    MOST_PICTURED,
    Advice,
    Incident,
    Report,
    Span,
    Subject,
    most_severe,
)
from blurwatch.report.side_by_side import compare

_COLUMNS_IN_ALL, _MOST_COLUMNS, _FEWEST_COLUMNS = 20_000, 600, 100
_MOST_SCATTERS = 20
_MOST_FINDINGS, _MOST_QUOTED = 5, 2  # lines on groups in the verdict, and incidents that get one each


class _AlertRow(NamedTuple):
    number: int  # in its subject
    incident: Incident
    has_card: bool


class _Section(NamedTuple):
    anchor: str
    subject: Subject
    entries: list[_AlertRow]
    panels: list[charts.Panel]
    scatter: charts.Scatter | None
    advised_qp: int | None


def render(report: Report) -> str:
    environment = Environment(
        loader=PackageLoader("blurwatch.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_as_text,
    )
    environment.filters["base64"] = lambda data: Markup(b64encode(data).decode())
    environment.tests["advice"] = lambda value: isinstance(value, Advice)
    environment.globals |= {"words": words, "charts": charts, "count": count, "duration": duration}
    subjects = report.subjects
    groups = group_views(subjects)
    if is_one_group := len(groups) == 1 and len(groups[0].rows) == len(subjects):
        subjects = [row.subject for row in groups[0].rows]
    sections = _sections(subjects)
    return environment.get_template("report.html").render(
        report=report,
        verdict=words.verdict(subjects),
        findings=list(_findings(groups))[:_MOST_FINDINGS],
        sections=sections,
        groups=groups,
        anchors={section.subject.name: section.anchor for section in sections},
        most_listed=MOST_LISTED,
        comparison=compare(subjects) if len(subjects) > 1 and not is_one_group else None,
        shared_span=_shared_span(subjects),
        made=time.strftime("%Y-%m-%d %H:%M %Z"),
    )


def _as_text(value: object) -> object:
    """Escapes what a name may hold: bytes that are not text, and marks that reverse the words around it."""
    return printable(value) if type(value) is str else value


def _findings(groups: Sequence[GroupView]) -> Iterator[str]:
    """What the verdict says of the groups: at which stages their incidents arose, and what is wasted."""
    for view in groups:
        if len(view.incidents) <= _MOST_QUOTED:
            yield from (f"{incident.message}." for incident in view.incidents)
        else:
            stages = Counter(words.STAGES[incident.stage].lower() for incident in view.incidents)
            where = ", ".join(f"{stage} ({number})" for stage, number in stages.items())
            yield f"{view.group.name} had {len(view.incidents)} incidents: {where}."
        yield from (f"In {view.group.name}, {sentence}" for sentence in view.wasteful.values())


def _shared_span(subjects: Sequence[Subject]) -> Span | None:
    """The span of all subjects, or None if they mix positions in files with times of day."""
    spans = [subject.span for subject in subjects if subject.samples or subject.incidents]
    if not spans or len({subject.dated for subject in subjects}) > 1:
        return None
    return min(start for start, _ in spans), max(end for _, end in spans)


def _sections(subjects: Sequence[Subject]) -> list[_Section]:
    ranks = {id(incident): rank for rank, incident in enumerate(most_severe(subjects, MOST_LISTED))}
    columns = min(_MOST_COLUMNS, max(_FEWEST_COLUMNS, _COLUMNS_IN_ALL // max(1, len(subjects))))
    worst = {id(each) for each in sorted(subjects, key=lambda each: -each.blurred)[:_MOST_SCATTERS]}
    return [
        _Section(
            f"v{position}",
            subject,
            [
                _AlertRow(number, incident, ranks[id(incident)] < MOST_PICTURED)
                for number, incident in enumerate(sorted(subject.incidents, key=lambda each: each.start), 1)
                if id(incident) in ranks
            ],
            charts.timeline(subject, columns),
            charts.scatter(subject) if id(subject) in worst else None,
            min((advice.qp for advice in subject.advices), default=None),
        )
        for position, subject in enumerate(subjects, 1)
    ]
