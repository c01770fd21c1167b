"""Gathers the evidence a few times a second, and puts it to each kind of fault."""

from collections.abc import Sequence
from dataclasses import replace

from blurkernels import Tiles
from blurwatch.analysis.area import Area
from blurwatch.analysis.baseline import Baseline
from blurwatch.analysis.cadence import Cadence
from blurwatch.analysis.coding import CodingTracker
from blurwatch.analysis.episode import Episode
from blurwatch.analysis.faults.black import Black
from blurwatch.analysis.faults.few_bits import FewBits
from blurwatch.analysis.faults.frozen import Frozen
from blurwatch.analysis.faults.limits import Limits
from blurwatch.analysis.faults.no_sharp_edge import NoSharpEdge
from blurwatch.analysis.faults.pulse import Pulse
from blurwatch.analysis.faults.smear import Smear
from blurwatch.analysis.faults.softening import Softening
from blurwatch.analysis.faults.starvation import Starvation
from blurwatch.analysis.faults.witness import Moment, Witness
from blurwatch.analysis.look import Look
from blurwatch.analysis.settings import Settings
from blurwatch.analysis.views import likeness
from blurwatch.records import Alert, Frame, Health
from blurwatch.records.picture import Picture

SAME_SHOT = 0.5  # likeness of one look to the next
NORMAL_SOFTNESS = 1.08


class Detector:
    def __init__(
        self,
        stream: str,
        settings: Settings,
        baseline: Baseline | None = None,
        open_alerts: Sequence[Alert] = (),
    ) -> None:
        self.baseline = baseline or Baseline()
        self.latest: Moment | None = None
        self._settings = settings
        self._coding = CodingTracker()
        self._area: Area | None = None
        self._cadence = Cadence()

        def blur_witnesses(resumed: Alert | None) -> list[Witness]:
            # The first whose finding has lasted words the alert, so the most telling come first.
            return [
                Pulse(resumed),
                Softening(),
                Starvation(),
                FewBits(),
                Smear(),
                NoSharpEdge(),
                Limits(settings.limits),
            ]

        self._blur = Episode(stream, "blur", blur_witnesses, settings.min_duration)
        self._black = Episode(stream, "black", lambda _: [Black()], settings.min_duration)
        self._frozen = Episode(stream, "frozen", lambda resumed: [Frozen(resumed)], settings.min_duration)
        self._episodes = (self._black, self._blur, self._frozen)
        for episode in self._episodes:
            episode.open = next((alert for alert in open_alerts if alert.kind == episode.kind), None)
            episode.interrupt()

    @property
    def health(self) -> Health:
        for episode in self._episodes:
            if episode.open:
                return episode.kind
        return "ok" if self.latest and self.baseline.memory.views else "learning"

    @property
    def is_normal(self) -> bool:
        if not self.latest or any(episode.open for episode in self._episodes):
            return False
        comparison = self.latest.comparison
        is_suspect = self._blur.is_suspected or self._black.is_suspected
        return not is_suspect and (comparison is None or comparison.softness < NORMAL_SOFTNESS)

    def feed(self, picture: Picture, frame: Frame, tiles: Tiles) -> list[Alert]:
        if picture.damaged:  # concealment smears the picture, and that is not blur
            return []
        look = self._look(picture, tiles) if self._cadence.is_due(frame) else None
        self._coding.add(picture, tiles, look or (self.latest.look if self.latest else None))
        if look is None:
            return []
        self.latest = moment = self._moment(picture, frame, look)
        alerts = [self._black.step(moment)]
        alerts.append(self._frozen.step(replace(moment, is_cut=True) if self._black.is_suspected else moment))
        if self._black.is_suspected:
            self._blur.interrupt()
        else:
            alerts.append(self._blur.step(moment))
            if not (self._blur.open or self._blur.is_suspected):
                self.baseline.learn(moment)
        if (
            moment.comparison
            and moment.comparison.is_at_rest
            and self.is_normal
            and not self._settings.limits
        ):
            self._cadence.relax(frame, moment.coding.reported_qp)
        return [alert for alert in alerts if alert]

    def interrupt(self) -> None:
        """The next picture does not follow the last. The baseline and open alerts stay."""
        self.latest, self._coding = None, CodingTracker()
        for episode in self._episodes:
            episode.interrupt()

    def accept(self, frame: Frame) -> list[Alert]:
        """Takes the picture as it is now for normal."""
        self.baseline.accept(self.latest if self._blur.open else None)
        self.interrupt()
        alert = self._blur.close(frame.t, frame.time, "accepted as the new normal")
        return [alert] if alert else []

    def _look(self, picture: Picture, tiles: Tiles) -> Look | None:
        if self._area is None or self._area.shape != picture.luma.shape:
            self._area, self.latest = Area(picture.luma.shape, self._settings), None
            self._blur.interrupt()
            if self.baseline.layout != self._area.layout:
                self.baseline = Baseline(self._area.layout)
        return None if self._area.is_empty else Look(picture.t, tiles, self._area)

    def _moment(self, picture: Picture, frame: Frame, look: Look) -> Moment:
        previous = self.latest.look if self.latest else None
        return Moment(
            picture,
            look,
            previous,
            previous is None or likeness(look, previous) < SAME_SHOT,
            self.baseline.compare(look),
            self._coding.now(),
            {"reblur": frame.reblur, "bbd": frame.bbd, "haar": frame.haar},
            self._settings.sensitivity,
            self._blur.open is not None,
            self.baseline.tolerated,
        )
