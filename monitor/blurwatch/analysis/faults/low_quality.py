"""The quality score stays below the minimum that the user set."""

import math

from blurwatch.analysis.moment import Finding, Moment
from blurwatch.records import Alert, Change
from blurwatch.settings import Settings

LAG_SECONDS = 1.0  # a frame carries the score of the second before it
LASTING_SECONDS = 1.5  # more than one poor second
CLEAR_MARGIN = 2.0  # points above the minimum
# How fast time undoes the time below the minimum: with a score beyond that margin, and with any other.
CLEAR_RATE, MARGINAL_RATE = 0.75, 0.15


def is_of_low_quality(alert: Alert | None) -> bool:
    return alert is not None and "quality_limit" in alert.evidence


class LowQuality:
    """Adds up the time below the minimum, less the time above it, so that a wavering score is one alert."""

    def __init__(self, settings: Settings, resumed: Alert | None) -> None:
        self._minimum, self._patience = settings.min_quality, settings.min_duration + LAG_SECONDS
        self._is_proven = is_of_low_quality(resumed)
        self._seconds = LASTING_SECONDS * self._is_proven
        self._since: float | None = None

    def examine(self, moment: Moment) -> Finding | None:
        minimum, quality = self._minimum, moment.quality
        if minimum is None:
            return None
        if quality is None or quality >= minimum:
            is_clear = quality is not None and quality >= minimum + CLEAR_MARGIN
            self._seconds -= moment.elapsed * (CLEAR_RATE if is_clear else MARGINAL_RATE)
            if self._seconds <= 0:
                self._is_proven, self._seconds, self._since = False, 0.0, None
            return Finding("compression", "", patience=math.inf) if self._is_proven else None
        if self._since is None:
            self._since = round(max(moment.t - LAG_SECONDS, 0.0), 6)
        self._seconds = min(self._seconds + moment.elapsed, LASTING_SECONDS)
        self._is_proven |= self._seconds >= LASTING_SECONDS
        if not self._is_proven:
            return None
        return Finding(
            "compression",
            f"quality {quality:.1f} is below its minimum of {minimum:g}",
            self._since,
            self._patience,
            evidence={"quality": Change(None, quality), "quality_limit": Change(minimum, quality)},
        )
