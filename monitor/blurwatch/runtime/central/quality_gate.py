"""Tells when a stream cannot be held to its minimum quality, so that it never passes in silence."""

from blurwatch.analysis.quality import CODECS
from blurwatch.records import Record, Stats, Summary
from blurwatch.records.status import Opened
from blurwatch.records.unscored import Unscored

_LONGEST_GAP = 5  # seconds in a row without a score
_SPARE_SECONDS, _SPARE_SHARE = 2, 0.1  # that may go without one in all, as at the start and the end


class QualityGate:
    """Follows one stream's records, and gives at most one notice."""

    def __init__(self) -> None:
        self._codec: str | None = None
        self._seconds = self._unscored = self._in_a_row = 0
        self._has_told = False

    def note(self, record: Record, minimum: float | None) -> Unscored | None:
        if isinstance(record, Opened):
            self._codec = record.codec
        if minimum is None or self._has_told or not isinstance(record, Stats | Summary):
            return None
        why = self._of_second(record) if isinstance(record, Stats) else self._of_whole(record, minimum)
        if why is None:
            return None
        self._has_told = True
        return Unscored(f"{record.stream}: cannot vouch for a quality of {minimum:g}: {why}", record.stream)

    def _of_second(self, stats: Stats) -> str | None:
        if stats.health == "black" or stats.reblur is None:  # a blank picture has no quality to lose
            return None
        self._seconds += 1
        self._unscored += stats.quality is None
        self._in_a_row = self._in_a_row + 1 if stats.quality is None else 0
        if self._in_a_row < _LONGEST_GAP:
            return None
        return self._unscored_codec() or f"{_LONGEST_GAP} seconds in a row have no score{_cause(stats)}"

    def _of_whole(self, summary: Summary, minimum: float) -> str | None:
        if not summary.frames:  # that is reported as a failure, or as unread
            return None
        if summary.quality is None:
            return self._unscored_codec() or f"too little of it has a score{_cause(summary)}"
        if self._unscored > _SPARE_SECONDS + _SPARE_SHARE * self._seconds:
            return f"{self._unscored} of its {self._seconds} seconds have no score{_cause(summary)}"
        if summary.quality < minimum and not summary.alerts:
            return f"its mean is {summary.quality:.1f}, though no stretch was low for long enough to alert"
        return None

    def _unscored_codec(self) -> str | None:
        if self._codec is None or self._codec in CODECS:
            return None
        return f"{self._codec} has no score; only {', '.join(CODECS)} do"


def _cause(record: Stats | Summary) -> str:
    if record.skipped or record.damaged:
        return f", as frames were {'damaged' if record.damaged else 'skipped'}"
    return ", as no QP could be read" if record.qp is None else ""
