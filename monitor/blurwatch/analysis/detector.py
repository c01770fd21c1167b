"""Gathers the evidence a few times a second, and puts it to each kind of fault."""

import math
from dataclasses import replace

from blurkernels import Tiles
from blurwatch.analysis.area import Area
from blurwatch.analysis.baseline import Baseline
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
from blurwatch.analysis.faults.witness import Moment
from blurwatch.analysis.look import Look
from blurwatch.analysis.settings import Settings
from blurwatch.analysis.views import likeness
from blurwatch.records import Alert, Frame, Health
from blurwatch.records.picture import Picture

LOOK_SECONDS = 0.099
HYSTERESIS = 2.0  # an alert ends when the fault would not be seen at this many times the sensitivity
SAME_SHOT = 0.5  # likeness of one look to the next


class Detector:
    def __init__(self, stream: str, settings: Settings) -> None:
        self._settings = settings
        self._coding = CodingTracker()
        self._baseline = Baseline()
        self._area: Area | None = None
        self._previous: Look | None = None
        self._looked_at = -math.inf
        self._after_keyframe = False
        witnesses = [
            Pulse(),
            Softening(),
            Starvation(),
            FewBits(),
            Smear(),
            NoSharpEdge(),
            Limits(settings.limits),
        ]
        self._blur = Episode(stream, "blur", witnesses, settings.min_duration)
        self._black = Episode(stream, "black", [Black()], settings.min_duration)
        self._frozen = Episode(stream, "frozen", [Frozen()], settings.min_duration)
        self.softness: float | None = None

    @property
    def health(self) -> Health:
        if self._black.open:
            return "black"
        if self._blur.open:
            return "blur"
        if self._frozen.open:
            return "frozen"
        return "learning" if self.softness is None else "ok"

    def feed(self, picture: Picture, frame: Frame, tiles: Tiles) -> list[Alert]:
        if picture.damaged:  # concealment smears the picture, and that is not blur
            return []
        self._coding.add(picture, tiles)
        is_keyframe = picture.pict_type == "I"
        is_due = picture.t - self._looked_at >= LOOK_SECONDS or (is_keyframe and not self._after_keyframe)
        self._after_keyframe = is_keyframe
        moment = self._moment(picture, frame, tiles) if is_due else None
        if moment is None:
            return []
        alerts = [self._black.step(moment)]
        alerts.append(self._frozen.step(replace(moment, is_cut=True) if self._black.is_suspected else moment))
        if not self._black.is_suspected:
            alerts.append(self._blur.step(moment))
            if not (self._blur.open or self._blur.is_suspected):
                self._baseline.learn(moment)
        return [alert for alert in alerts if alert]

    def _moment(self, picture: Picture, frame: Frame, tiles: Tiles) -> Moment | None:
        self._looked_at = picture.t
        if self._area is None or self._area.shape != picture.luma.shape:
            self._area, self._baseline = Area(picture.luma.shape, self._settings), Baseline()
            self._previous = None
        if self._area.is_empty:
            return None
        look = Look(picture.t, tiles, self._area)
        previous, self._previous = self._previous, look
        comparison = self._baseline.compare(look)
        self.softness = comparison.widening if comparison else None
        is_firing = self._blur.open is not None
        return Moment(
            picture,
            look,
            previous,
            previous is None or likeness(look, previous) < SAME_SHOT,
            comparison,
            self._coding.now(),
            {"reblur": frame.reblur, "bbd": frame.bbd, "haar": frame.haar},
            self._settings.sensitivity * (HYSTERESIS if is_firing else 1),
            is_firing,
        )
