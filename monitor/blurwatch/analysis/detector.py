"""Gathers the evidence a few times a second, and puts it to each check."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from blurkernels import Tiles
from blurkernels.cells import cell_agreement, likeness
from blurwatch.analysis import storage
from blurwatch.analysis.baseline import MOST_ACCEPTS, Baseline
from blurwatch.analysis.cadence import Cadence
from blurwatch.analysis.coding import CodingTracker
from blurwatch.analysis.episode import Episode, Kind
from blurwatch.analysis.faults.black import Black
from blurwatch.analysis.faults.frozen import Frozen
from blurwatch.analysis.faults.limits import is_of_a_limit
from blurwatch.analysis.judge import Judge
from blurwatch.analysis.lessons import Lessons
from blurwatch.analysis.model import Model, shipped_model
from blurwatch.analysis.moment import Moment
from blurwatch.analysis.past_alerts import PastAlerts, RefusedError
from blurwatch.analysis.recall import Recall, Remeasure, measure_resized
from blurwatch.records import Alert, AlertKind, Frame, Health
from blurwatch.records.picture import Picture
from blurwatch.records.published import BASELINE_KINDS
from blurwatch.settings import Settings

ACCEPTED_QP_WAVER = 4.0
_WORST_FIRST: tuple[Kind, ...] = ("black", "covered", "moved", "blur", "frozen")


class Detector:
    def __init__(
        self,
        stream: str,
        settings: Settings,
        baseline: Baseline | None = None,
        open_alerts: Sequence[Alert] = (),
        *,
        model: Model | None = None,
        remeasure: Remeasure = measure_resized,
    ) -> None:
        self.baseline = baseline or Baseline()
        self._settings, self._model = settings, model or shipped_model()
        self._has_limits = bool(settings.limits) or settings.min_quality is not None
        self._recall, self._cadence = Recall(settings, remeasure), Cadence()
        resumed = {alert.kind: alert for alert in open_alerts}
        self._episodes = {
            kind: Episode(stream, kind, settings.min_duration, resumed.get(kind)) for kind in _WORST_FIRST
        }
        self.interrupt()

    def interrupt(self) -> None:
        """The next picture does not follow the last. The baseline and open alerts stay."""
        self.latest: Moment | None = None
        self.is_normal = False  # the latest look shows the stream as it should be
        self._coding, self._frozen = CodingTracker(), Frozen(self._episodes["frozen"].open)
        self._lessons = Lessons(self.baseline.past, self._recall)
        self._judge = Judge(self._settings, self._model, self._episodes, self._lessons)
        self._episodes["black"].interrupt()
        self._episodes["frozen"].interrupt()

    @property
    def health(self) -> Health:
        for kind, episode in self._episodes.items():
            if episode.open:
                return kind
        return "ok" if self.latest and self.baseline.views else "learning"

    @property
    def is_calm(self) -> bool:
        """Whether the latest look showed a fixed camera at rest, and no check is gathering evidence."""
        moment, told = self.latest, self._settings.content
        if not (self.is_normal and moment and moment.comparison) or self._has_limits:
            return False
        is_fixed = told == "camera" or (told == "auto" and self.baseline.content.is_fixed)
        is_at_rest = moment.comparison.is_at_rest and moment.comparison.view.is_settled
        has_doubts = self._judge.has_doubts or self._frozen.is_suspected
        return is_fixed and is_at_rest and not has_doubts

    def feed(self, picture: Picture, frame: Frame, tiles: Tiles) -> list[Alert]:
        if picture.damaged:  # concealment smears the picture, and that is not blur
            return []
        self._coding.add(picture, tiles)
        moment = self._moment(picture, frame, tiles) if self._cadence.is_due(frame) else None
        if moment is None:
            return []
        self.latest, episodes = moment, self._episodes
        black = Black().examine(moment)
        frozen = self._frozen.examine(moment, is_blank=bool(black or episodes["covered"].open))
        alerts = [
            episode.step(moment, *self._lessons.sift(moment, episode, finding))
            for episode, finding in ((episodes["black"], black), (episodes["frozen"], frozen))
        ]
        if black:
            self._judge.forget_evidence()
        else:
            alerts += self._judge.step(moment)
        opened = [episode for episode in episodes.values() if episode.open]
        for episode in opened:
            self._lessons.remember(moment, episode)
        self.is_normal = not (black or opened) and self._judge.is_normal(moment)
        comparison = moment.comparison
        is_calm = self.is_normal and comparison and comparison.is_at_rest and comparison.view.is_settled
        if is_calm and not self._has_limits:
            self._cadence.relax(frame, moment.coding.reported_qp)
        return [alert for alert in alerts if alert]

    def accept(self, request: str, t: float, time: datetime | None) -> list[Alert]:
        """Takes the picture as it is now for normal, and keeps what `undo` needs under the name `request`."""
        episodes, old = self._episodes, self.baseline
        packed = storage.pack(replace(old, past=PastAlerts(), replaced={}))
        replaced = dict([*old.replaced.items(), (request, packed)][-MOST_ACCEPTS:])
        is_ruined = bool(episodes["blur"].open or episodes["covered"].open)
        self.baseline = Baseline(content=old.content, is_accepted=is_ruined)
        if is_ruined and self.latest:
            self.baseline.accepted_key_qp = (self.latest.coding.key_qp or 0) + ACCEPTED_QP_WAVER
        elif episodes["moved"].open:  # the old views stay, as the camera may be meant to show both
            self.baseline = old
            for view in old.views:
                view.is_expected = True
        self.baseline.past, self.baseline.replaced = old.past, replaced
        accepted = (episode for kind, episode in episodes.items() if kind in BASELINE_KINDS)
        alerts = [episode.close(t, time, "accepted as the new normal") for episode in accepted]
        self.interrupt()
        return [alert for alert in alerts if alert]

    def teach(self, alert_id: str, t: float, time: datetime | None) -> list[Alert]:
        """Takes an alert as not a fault, and resolves it if it is open. Raises RefusedError."""
        episode = next((e for e in self._episodes.values() if e.open and e.open.id == alert_id), None)
        if episode and episode.open and is_of_a_limit(episode.open):
            raise RefusedError("this alert is of a fixed limit, which only the stream's settings change")
        past = self.baseline.past.teach(alert_id)
        if episode is None:
            return []
        if self.latest:
            self._lessons.teach_present(self.latest, episode, past)
        past.is_lasting = True
        alert = episode.close(t, time, "marked as not a fault")
        return [alert] if alert else []

    def undo(self, target: str) -> None:
        """Takes back the teaching of an alert, or the latest accept. Raises RefusedError."""
        now = self.baseline
        if (past := now.past.find(target)) and past.is_taught:
            now.past.undo(past)
        elif target not in now.replaced:
            raise RefusedError("the stream has nothing of this to undo")
        elif target != list(now.replaced)[-1]:
            raise RefusedError("a later picture has been accepted since; undo that first")
        else:
            self.baseline = storage.unpack(now.replaced.pop(target)) or Baseline()
            self.baseline.past, self.baseline.replaced = now.past, now.replaced
            self.interrupt()

    def shows(self, kind: AlertKind) -> bool:
        """Whether the latest look showed this kind of fault."""
        return any(e.kind == kind and e.finding and e.finding.is_present for e in self._episodes.values())

    def _moment(self, picture: Picture, frame: Frame, tiles: Tiles) -> Moment | None:
        recalled = self._recall(picture, tiles, self.baseline)
        if recalled is None:
            return None
        look, comparison = recalled
        previous = self.latest.look if self.latest and self.latest.look.area is look.area else None
        continuity, movement, changes = 0.0, 0.0, None
        if previous:
            continuity = likeness(look.outline, previous.outline, look.profile.cells)
            changes = cell_agreement(look.sketch, previous.sketch)[1]
            movement = float(changes[look.area.watched].mean())
        return Moment(
            picture,
            look,
            previous,
            continuity,
            changes,
            movement,
            comparison,
            self._coding.at_look(picture, look, previous, changes),
            {"reblur": frame.reblur, "bbd": frame.bbd, "haar": frame.haar},
            self.baseline,
            self._settings.sensitivity,
            None if self._settings.min_quality is None else frame.quality,
        )
