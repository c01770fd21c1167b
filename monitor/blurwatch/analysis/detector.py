"""Gathers the evidence a few times a second, and puts it to each check."""

from collections.abc import Sequence

from blurkernels import Tiles
from blurkernels.cells import cell_agreement, likeness
from blurwatch.analysis.baseline import Baseline
from blurwatch.analysis.cadence import Cadence
from blurwatch.analysis.coding import CodingTracker
from blurwatch.analysis.episode import Episode, Kind
from blurwatch.analysis.faults.black import Black
from blurwatch.analysis.faults.frozen import Frozen
from blurwatch.analysis.judge import Judge
from blurwatch.analysis.model import Model, shipped_model
from blurwatch.analysis.moment import Moment
from blurwatch.analysis.recall import Recall, Remeasure, measure_resized
from blurwatch.records import Alert, Frame, Health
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
        self._judge = Judge(self._settings, self._model, self._episodes)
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
        if not (self.is_normal and moment and moment.comparison) or self._settings.limits:
            return False
        is_fixed = told == "camera" or (told == "auto" and self.baseline.content.is_fixed)
        is_at_rest = moment.comparison.is_at_rest and moment.comparison.view.is_settled
        has_doubts = self._judge.has_doubts or self._episodes["frozen"].is_suspected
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
        alerts = [episodes["black"].step(moment, black), episodes["frozen"].step(moment, frozen)]
        if black:
            self._judge.forget_evidence()
        else:
            alerts += self._judge.step(moment)
        is_open = any(episode.open for episode in episodes.values())
        self.is_normal = not (black or is_open) and self._judge.is_normal(moment)
        comparison = moment.comparison
        is_calm = self.is_normal and comparison and comparison.is_at_rest and comparison.view.is_settled
        if is_calm and not self._settings.limits:
            self._cadence.relax(frame, moment.coding.reported_qp)
        return [alert for alert in alerts if alert]

    def accept(self, frame: Frame) -> list[Alert]:
        """Takes the picture as it is now for normal."""
        episodes, old = self._episodes, self.baseline
        is_ruined = bool(episodes["blur"].open or episodes["covered"].open)
        self.baseline = Baseline(content=old.content, is_accepted=is_ruined)
        if is_ruined and self.latest:
            self.baseline.accepted_key_qp = (self.latest.coding.key_qp or 0) + ACCEPTED_QP_WAVER
        elif episodes["moved"].open:  # the old views stay, as the camera may be meant to show both
            self.baseline = old
            for view in old.views:
                view.is_expected = True
        accepted = (episode for kind, episode in episodes.items() if kind in BASELINE_KINDS)
        alerts = [episode.close(frame.t, frame.time, "accepted as the new normal") for episode in accepted]
        self.interrupt()
        return [alert for alert in alerts if alert]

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
        )
