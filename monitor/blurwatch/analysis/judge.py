"""Decides the alerts that rest on the baseline (blur, covered and moved), and what the baseline may learn."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from blurwatch.analysis.accumulator import FASTEST_SECONDS
from blurwatch.analysis.episode import Episode, Kind
from blurwatch.analysis.faults.limits import Limits
from blurwatch.analysis.faults.loss import Loss
from blurwatch.analysis.faults.low_quality import LowQuality
from blurwatch.analysis.faults.moved import Moved
from blurwatch.analysis.faults.pulse import Pulse
from blurwatch.analysis.learning import Learner
from blurwatch.analysis.lessons import Lessons
from blurwatch.analysis.model import Model
from blurwatch.analysis.moment import Finding, Moment
from blurwatch.analysis.shots import Shots
from blurwatch.records import Alert
from blurwatch.settings import Settings

NORMAL_SOFTNESS = 1.1
HANDLING_SECONDS = 5.0  # after a fixed camera was swung, a jump is more of the same and no cut
PROGRAMME_HOLD_SECONDS = 1.8  # some shots hide a fault that is still there


class Judge:
    """Make a new one after each interruption: it carries on the alerts that are open."""

    def __init__(
        self, settings: Settings, model: Model, episodes: Mapping[Kind, Episode], lessons: Lessons
    ) -> None:
        self._lessons = lessons
        self._settings, self._model, self._limits = settings, model, Limits(settings.limits)
        self._blur, self._covered, self._moved = episodes["blur"], episodes["covered"], episodes["moved"]
        self._shots, self._learner = Shots(), Learner()
        self._place = Moved(is_camera=settings.content == "camera", is_open=self._is_view_lost)
        self.forget_evidence()

    def forget_evidence(self) -> None:
        self._pulse = Pulse(self._blur.open)
        self._quality = LowQuality(self._settings, self._blur.open)
        self._loss = Loss(
            self._model, was_blurred=bool(self._blur.open), was_covered=bool(self._covered.open)
        )
        for episode in (self._blur, self._covered, self._moved):
            episode.interrupt()

    def is_normal(self, moment: Moment) -> bool:
        if self._loss.is_suspected or self._place.is_away or self._blur.is_suspected:
            return False
        return moment.recognised is None or moment.recognised.softness < NORMAL_SOFTNESS

    @property
    def has_doubts(self) -> bool:
        """Whether a check needs the next frames to settle something that is no suspicion yet."""
        return self._loss.is_doubted or self._pulse.is_suspected or self._shots.is_undecided

    def step(self, moment: Moment) -> list[Alert | None]:
        loss, blur = self._loss, self._blur
        if moment.previous is None:
            self._pulse = Pulse(blur.open)
        was_covered = loss.is_covered or bool(self._covered.open)
        loss.weigh(moment, is_edited=self._is_edited(moment))
        if self._is_cut(moment, was_covered=was_covered):
            moment.baseline.content.note_cut()
            if self._is_edited(moment) and not blur.open:
                loss.note_cut(self._shots.start)
        is_guarded, is_edited = self._is_guarded(moment), self._is_edited(moment)
        is_cover = loss.is_covered and (is_guarded or not is_edited)
        is_instant = self._settings.min_duration < FASTEST_SECONDS
        found = loss.finding(moment, is_edited=is_edited and not is_cover, is_instant=is_instant)
        away = self._place.examine(moment, self._shots, is_guarded=is_guarded)
        (away,) = self._lessons.sift(moment, self._moved, away)
        alerts = self._step_view(moment, found if is_cover else None, away)
        pulse = self._pulse.examine(moment)
        if not self._covered.open:
            limit = self._limits.examine(
                moment, found.cause if found else "unknown", is_firing=bool(blur.open)
            )
            found = None if (is_cover or away) and not blur.open else found
            findings = *self._lessons.sift(moment, blur, pulse, found), limit, self._quality.examine(moment)
            alerts.append(blur.step(moment, *findings, hold=PROGRAMME_HOLD_SECONDS * is_edited))
        self._learn(moment)
        return alerts

    def _step_view(self, moment: Moment, cover: Finding | None, away: Finding | None) -> list[Alert | None]:
        """A cover replaces a blur alert, and lasts until the view returns or another is plain to see."""
        loss, covered, moved = self._loss, self._covered, self._moved
        cover = cover and replace(cover, facts="", where="", severity="critical")
        if covered.open and (away or loss.may_be_covered):
            cover = Finding("source", "")
        (cover,) = self._lessons.sift(moment, covered, cover)
        is_unclear = (loss.is_lost or loss.is_covered) and not moved.open
        alerts = [covered.step(moment, cover), moved.step(moment, None if is_unclear else away)]
        if alerts[0] and covered.open:
            alerts.append(self._blur.close(moment.t, moment.picture.time, "now covered"))
        if alerts[1] and moved.open:
            alerts.append(covered.close(moment.t, moment.picture.time, "uncovered, but the camera has moved"))
        if self._is_view_lost:
            self._place.note_alert()
        return alerts

    @property
    def _is_view_lost(self) -> bool:
        return bool(self._covered.open or self._moved.open)

    def _is_edited(self, moment: Moment) -> bool:
        told = self._settings.content
        return told == "programme" or (told == "auto" and moment.baseline.content.has_cuts)

    def _is_guarded(self, moment: Moment) -> bool:
        told = self._settings.content
        return told == "camera" or (told == "auto" and moment.baseline.content.is_fixed)

    def _is_cut(self, moment: Moment, *, was_covered: bool) -> bool:
        """Until a stream is known to be edited, a sudden cover, change of light or wrench is no cut."""
        if not self._shots.step(moment):
            return False
        if self._is_edited(moment):
            return True
        is_same_scene = moment.comparison is not None and not moment.comparison.is_unrelated
        is_handled = moment.baseline.content.is_fixed and moment.t - self._shots.swung_at < HANDLING_SECONDS
        return not (is_same_scene or is_handled or was_covered or self._loss.is_covered)

    def _learn(self, moment: Moment) -> None:
        """A stream's first picture is often unlike the rest, and is not learned."""
        if moment.previous is None or self._shots.is_undecided:
            return
        is_healthy = not (self._loss.is_suspected or self._loss.is_doubted or self._blur.open)
        if is_healthy or self._needs_a_view(moment):
            is_expected = partial(self._place.is_expected, moment, is_guarded=self._is_guarded(moment))
            self._learner.learn(moment, is_expected, is_healthy=is_healthy)
        if is_healthy and not self._is_view_lost:
            at_rest = moment.comparison is not None and moment.comparison.is_at_rest
            moment.baseline.content.pass_time(moment.elapsed, at_rest=at_rest)

    def _needs_a_view(self, moment: Moment) -> bool:
        """A scene that is soft from its start is still the best that there is to compare it with."""
        comparison, loss = moment.comparison, self._loss
        if self._is_edited(moment):
            if comparison is None or comparison.is_unrelated:
                return True
            return not comparison.view.is_settled and comparison.softness < NORMAL_SOFTNESS
        if loss.is_lost or loss.is_doubted or loss.is_covered:
            return False
        return not (moment.recognised and any(view.is_settled for view in moment.baseline.views))
