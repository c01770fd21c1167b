"""A stream's quality, second by second and over its whole length."""

from blurkernels import Measurement
from blurwatch.analysis.quality.features import Stretch
from blurwatch.analysis.quality.model import shipped_model
from blurwatch.records.picture import Picture

_FAIR_SAMPLE = 0.9  # of the frames; adaptive decoding, for one, wakes for the bad seconds


class QualityMeter:
    """Takes every analysed picture, and estimates once for each stretch."""

    def __init__(self) -> None:
        self.latest: float | None = None  # of the stretch that closed last
        self._network, self._stretch = shipped_model().network, Stretch()
        self._total, self._judged = 0.0, 0
        self._index: int | None = None
        self._analysed = self._passed = 0  # frames

    def add(self, picture: Picture, measurement: Measurement) -> None:
        self._stretch.add(picture, measurement)
        self._analysed += 1
        self._passed += 1 if self._index is None else picture.index - self._index
        self._index = picture.index

    def close(self) -> None:
        """Ends the stretch, if it has any frames."""
        if frames := self._stretch.frames:
            features = self._stretch.close()
            self.latest = features and self._network(features)
            if self.latest is not None:
                self._total += frames * self.latest
                self._judged += frames

    def interrupt(self) -> None:
        """The next picture does not follow the last."""
        self.latest, self._stretch, self._index = None, Stretch(), None

    @property
    def mean(self) -> float | None:
        """Over the stretches that have an estimate, unless many frames were left out."""
        is_fair = self._analysed >= _FAIR_SAMPLE * self._passed
        return self._total / self._judged if self._judged and is_fair else None
