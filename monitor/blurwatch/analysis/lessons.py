"""Leaves out the findings that an operator has marked as not a fault.

A lesson is a past alert. It covers the same picture in the same light, for as long as that is no worse. The
baseline's views are not touched, so anything else is judged as before.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from blurkernels.cells import Plane, likeness
from blurwatch.analysis.arrays import quantile
from blurwatch.analysis.comparison import RECOGNISED, Comparison
from blurwatch.analysis.episode import Episode, Kind
from blurwatch.analysis.faults.limits import is_of_a_limit
from blurwatch.analysis.moment import Finding, Moment
from blurwatch.analysis.past_alerts import PastAlert, PastAlerts
from blurwatch.analysis.recall import Recall
from blurwatch.analysis.views import SAME_LIGHT, View
from blurwatch.records.published import DETAIL_KINDS

MOST_VIEWS = 3  # of one alert
# How much worse than its lesson a picture may be:
SOFTER, MORE_SOFT_IN_PLACE, MORE_SOFT = 1.15, 0.08, 0.4  # a ratio of edge widths, and shares of the detail
COARSER = 3.0  # QP
LONGER = 2.0  # times as long, for a black or frozen picture
NOTICEABLY_SOFTER = 1.04
SAME_SHADING = 0.2  # log brightness, in nine cells of ten; a cover has no outline to be known by
GRACE_SECONDS = 2.0  # things that pass make a picture unlike its lesson for a moment
RUN_SECONDS = 10.0  # a moving picture that was recognised is followed over gaps this long
_TIMED = ("black", "frozen")
# A cover also takes the detail and hides the view.
_TAUGHT_BY: dict[Kind, tuple[Kind, ...]] = {
    "blur": ("blur", "covered"),
    "covered": ("covered",),
    "moved": ("moved", "covered"),
    "black": ("black",),
    "frozen": ("frozen",),
}


class Lessons:
    """Remembers how alerts look, and holds findings against those that were taught."""

    def __init__(self, past: PastAlerts, recall: Recall) -> None:
        self._past, self._recall = past, recall
        self._covered_at: dict[PastAlert, float] = {}
        self._found_since: dict[Kind, float] = {}

    def remember(self, moment: Moment, episode: Episode) -> None:
        """Adds this look to what is kept of the episode's open alert."""
        alert, finding = episode.open, episode.finding
        if alert is None or finding is None or is_of_a_limit(alert):
            return
        past = self._past.find(alert.id)
        lines = len(moment.picture.luma)
        if past is None:
            past = PastAlert(alert.id, alert.kind, _is_fixed(moment, episode.kind), lines, [alert.cause])
            self._past.add(past)
        elif past.is_taught or not finding.is_present:
            return
        if finding.cause not in past.causes:
            past.causes.append(finding.cause)
        past.seconds = max(past.seconds, moment.t - alert.start)
        past.qp = max(past.qp, moment.coding.qp or 0)
        past.edge_width = max(past.edge_width, moment.look.profile.edge_width)
        past.lines = min(past.lines, lines)
        self._keep_view(moment, past, most=MOST_VIEWS)

    def teach_present(self, moment: Moment, episode: Episode, past: PastAlert) -> None:
        """Makes sure that a lesson from an open alert covers the picture that the operator is looking at."""
        self._keep_view(moment, past, most=MOST_VIEWS + 1)
        self._covered_at[past] = episode.excused_at = moment.t

    def sift(self, moment: Moment, episode: Episode, *findings: Finding | None) -> list[Finding | None]:
        """The findings, with None for each that a lesson covers. Others begin where lessons left off."""
        if not self._past.alerts:
            return list(findings)
        lessons = [each for each in self._past.taught if each.kind in _TAUGHT_BY[episode.kind]]
        if episode.kind in _TIMED:
            self._time(moment, episode.kind, findings[0], lessons)
        return [finding and self._sifted(moment, episode, finding, lessons) for finding in findings]

    def _sifted(
        self, moment: Moment, episode: Episode, finding: Finding, lessons: list[PastAlert]
    ) -> Finding | None:
        for lesson in lessons:
            if self._covers(lesson, moment, episode.kind, finding):
                self._covered_at[lesson] = episode.excused_at = moment.t
                return None
        if moment.t - episode.excused_at < GRACE_SECONDS and not episode.open:
            return None
        if finding.since is not None and finding.since < episode.excused_at:
            return replace(finding, since=episode.excused_at)
        return finding

    def _time(self, moment: Moment, kind: Kind, finding: Finding | None, lessons: list[PastAlert]) -> None:
        """Notes since when a fault has been found. One that was taught while open sets its own length."""
        if finding is None:
            self._found_since.pop(kind, None)
        else:
            self._found_since.setdefault(kind, moment.t if finding.since is None else finding.since)
        for lesson in lessons:
            lesson.is_lasting &= finding is not None or moment.previous is None
            lesson.seconds += moment.elapsed * lesson.is_lasting

    def _covers(self, lesson: PastAlert, moment: Moment, kind: Kind, finding: Finding) -> bool:
        alike = self._alike(moment, lesson)
        if kind in _TIMED:
            return moment.t - self._found_since[kind] <= LONGER * lesson.seconds and any(alike)
        if kind == "moved":
            return any(alike)
        is_compression = finding.cause == "compression"
        if finding.cause != "unknown" and not {finding.cause, "unknown"} & set(lesson.causes):
            return False
        if len(moment.picture.luma) < lesson.lines:
            return False
        if is_compression and (moment.coding.qp or 0) > lesson.qp + COARSER:
            return False
        if lesson.is_fixed:
            return any(map(_is_no_worse, alike))
        if is_compression and lesson.qp:  # whatever the picture shows, the encoder is doing the same
            return True
        is_followed = moment.t - self._covered_at.get(lesson, -math.inf) < RUN_SECONDS
        return moment.look.profile.edge_width <= SOFTER * lesson.edge_width and (is_followed or any(alike))

    def _alike(self, moment: Moment, past: PastAlert) -> Iterator[Comparison]:
        """Comparisons with those of the alert's views that show this picture."""
        for view in past.views:
            if (look := self._recall.look_on(view.layout, moment.picture, moment.look)) is None:
                continue
            alike = likeness(look.outline, view.outline, look.profile.cells)
            if past.kind in ("covered", "black"):
                shading = np.abs(look.planes[Plane.BRIGHTNESS] - view.planes[Plane.BRIGHTNESS])
                if quantile(shading[look.area.watched], 0.9) < SAME_SHADING:
                    yield Comparison(look, view, alike)
                    continue
            if alike >= RECOGNISED and (past.kind == "moved" or view.light_change(look) < SAME_LIGHT):
                yield Comparison(look, view, alike)

    def _keep_view(self, moment: Moment, past: PastAlert, *, most: int) -> None:
        """Keeps a view of each picture that the alert shows: the softest, where they can be compared."""
        kept = next(self._alike(moment, past), None)
        if kept is None:
            if len(past.views) < most:
                past.views.append(_view_of(moment))
        elif past.is_fixed and past.kind in DETAIL_KINDS and _is_worse(kept):
            past.views[past.views.index(kept.view)] = _view_of(moment)


def _is_fixed(moment: Moment, kind: Kind) -> bool:
    content, comparison = moment.baseline.content, moment.comparison
    if kind != "blur" or content.is_fixed:
        return True
    return not content.has_cuts and (comparison is None or comparison.is_at_rest)


def _view_of(moment: Moment) -> View:
    view = View.of(moment.look, moment.coding, moment.scores)
    if (known := moment.recognised) and known.look is moment.look:
        view.steadiness = known.view.steadiness.copy()
    return view


def _is_worse(comparison: Comparison) -> bool:
    softness = float(comparison.softness_by_scale.mean())
    has_spread = comparison.soft_share_in_place > MORE_SOFT_IN_PLACE / 2
    return softness > NOTICEABLY_SOFTER or (has_spread and softness > 1 / NOTICEABLY_SOFTER)


def _is_no_worse(comparison: Comparison) -> bool:
    return (
        float(comparison.softness_by_scale.max()) <= SOFTER
        and comparison.soft_share_in_place <= MORE_SOFT_IN_PLACE
        and comparison.soft_share <= MORE_SOFT
    )
