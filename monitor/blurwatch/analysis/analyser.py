"""One stream's pictures in, its records out."""

import math
from collections.abc import Sequence
from datetime import datetime

import blurkernels
from blurkernels.cells import Grid
from blurwatch.analysis import maps, storage
from blurwatch.analysis.detector import Detector
from blurwatch.analysis.look import fine_detail
from blurwatch.analysis.moment import Moment
from blurwatch.analysis.past_alerts import RefusedError
from blurwatch.analysis.quality.meter import QualityMeter
from blurwatch.analysis.rolling import Means
from blurwatch.records import Alert, AlertKind, Frame, Record, Region, Stats, Summary
from blurwatch.records.picture import Picture
from blurwatch.records.published import DETAIL_KINDS
from blurwatch.records.teaching import Teaching
from blurwatch.settings import Settings

_FAINT = 0.1  # fine detail


def _measurable(score: float) -> float | None:
    return None if math.isnan(score) else score


class Analyser:
    """Measures each picture, keeps the rolling statistics and asks the detector.

    `relearn`, `teach` and `undo` raise RefusedError if they cannot be done.
    """

    def __init__(
        self,
        stream: str,
        settings: Settings | None = None,
        baseline: bytes | None = None,
        open_alerts: Sequence[Alert] = (),
    ) -> None:
        """`baseline` and `open_alerts` carry on from an earlier analyser of the same stream."""
        self._stream = stream
        learned = storage.unpack(baseline) if baseline else None
        self._detector = Detector(stream, settings or Settings(), learned, open_alerts)
        self._quality = QualityMeter()
        self._whole = Means()
        self._second = Means()
        self._second_bits: list[int] = []
        self._second_softness: list[float] = []
        self._reported: Frame | None = None  # the frame at which the last second closed
        self._latest: Frame | None = None
        self._alerts = 0

    def feed(self, picture: Picture) -> list[Record]:
        """The picture's scores, any alerts that it decides, and once a second the statistics."""
        measurement = blurkernels.measure(picture.luma)
        self._quality.add(picture, measurement)
        if ends_second := self._reported is not None and int(picture.t) > int(self._reported.t):
            self._quality.close()
        frame = Frame(
            self._stream,
            picture.index,
            picture.t,
            picture.pict_type,
            picture.qp,
            _measurable(measurement.reblur),
            _measurable(measurement.bbd),
            _measurable(measurement.haar),
            picture.time,
            self._quality.latest,
        )
        alerts = self._detector.feed(picture, frame, measurement.tiles)
        self._alerts += sum(alert.state == "firing" for alert in alerts)
        self._whole.add(frame)
        self._second.add(frame)
        if picture.bits is not None:
            self._second_bits.append(picture.bits)
        if (moment := self._detector.latest) and moment.recognised:
            self._second_softness.append(moment.recognised.softness)
        self._latest = frame
        self._reported = self._reported or frame
        if ends_second:
            return [frame, *alerts, *self.finish()]
        return [frame, *alerts]

    def finish(self) -> list[Record]:
        """The statistics of the frames since the last ones."""
        latest, reported, second, bits = self._latest, self._reported, self._second, self._second_bits
        if not (latest and reported and second.frames):
            return []
        self._quality.close()
        self._reported, self._second, self._second_bits = latest, Means(), []
        softness, self._second_softness = self._second_softness, []
        elapsed = latest.t - reported.t
        fps = (latest.index - reported.index) / elapsed if elapsed > 0 else None
        scores = second.scores()
        comparison = self._detector.latest.recognised if self._detector.latest else None
        return [
            Stats(
                self._stream,
                latest.t,
                self._detector.health,
                second.frames,
                fps,
                kbps=sum(bits) / len(bits) * fps / 1000 if bits and fps else None,
                qp=scores["qp"],
                reblur=scores["reblur"],
                bbd=scores["bbd"],
                haar=scores["haar"],
                softness=sum(softness) / len(softness) if softness else None,
                baseline={**comparison.view.scores, "qp": comparison.view.coding.reported_qp}
                if comparison
                else {},
                time=latest.time,
                quality=self._quality.latest,
            )
        ]

    @property
    def is_normal(self) -> bool:
        """Whether the latest picture shows the stream as it should be."""
        return self._detector.is_normal

    @property
    def is_calm(self) -> bool:
        """Whether a sample of the frames will do: a known, fixed view is at rest, and beyond doubt."""
        return self._detector.is_calm

    @property
    def detail(self) -> float | None:
        """Fine detail in the latest look, from 0 for none. It rises with focus, and needs no baseline."""
        look = self._detector.latest.look if self._detector.latest else None
        return look.detail if look else None

    @property
    def reference_detail(self) -> float | None:
        """What `detail` would be if the picture were as sharp as its baseline, where there is one of it."""
        moment = self._detector.latest
        # A lens that is far out of focus, or covered, shows nothing that could be recognised.
        is_hidden = self._detector.health in DETAIL_KINDS and not (
            moment and moment.baseline.content.has_cuts
        )
        if not (moment and (comparison := moment.comparison if is_hidden else moment.recognised)):
            return None
        detail = fine_detail(comparison.view.planes, comparison.look.area)
        # A view may be of another size, at which the same picture has another amount.
        return (
            detail
            if comparison.look is moment.look
            else detail * (moment.look.detail + _FAINT) / (comparison.look.detail + _FAINT)
        )

    @property
    def latest(self) -> Moment | None:
        return self._detector.latest

    def shows(self, kind: AlertKind) -> bool:
        """Whether the latest look showed this kind of fault."""
        return self._detector.shows(kind)

    def baseline(self) -> bytes | None:
        learned = self._detector.baseline
        return storage.pack(learned) if learned.views or learned.past.alerts or learned.replaced else None

    def teaching(self) -> Teaching:
        learned = self._detector.baseline
        untaught, taught = (
            tuple(each.id for each in some) for some in (learned.past.untaught, learned.past.taught)
        )
        return Teaching(self._stream, untaught, taught, tuple(learned.replaced))

    def softness_map(self) -> tuple[Grid, Region] | None:
        return maps.softness_map(self._detector.latest) if self._detector.latest else None

    def interrupt(self) -> None:
        """Call it when the next picture will not follow the last, as after a reconnection."""
        self._detector.interrupt()
        self._quality.interrupt()

    def relearn(self, request: str) -> list[Alert]:
        """Takes the picture as it is now for normal, which ends a blur, covered or moved alert."""
        if self._latest is None:
            raise RefusedError("the stream has given no picture to learn from")
        return self._detector.accept(request, self._latest.t, self._latest.time)

    def teach(self, alert_id: str, t: float, time: datetime | None) -> list[Alert]:
        """Takes an alert as not a fault. One that is open resolves at `t` and `time`."""
        return self._detector.teach(alert_id, t, time)

    def undo(self, target: str) -> None:
        """Takes back `teach`, given its alert's id, or `relearn`, given its request."""
        self._detector.undo(target)

    def summary(self, skipped: int = 0, damaged: int = 0) -> Summary:
        scores = self._whole.scores()
        return Summary(
            self._stream,
            self._whole.frames,
            skipped,
            self._alerts,
            damaged,
            duration=self._latest.t if self._latest else 0.0,
            qp=scores["qp"],
            reblur=scores["reblur"],
            bbd=scores["bbd"],
            haar=scores["haar"],
            time=self._latest.time if self._latest else None,
            quality=self._quality.mean,
        )
