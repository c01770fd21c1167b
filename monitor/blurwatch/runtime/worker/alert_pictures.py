"""Makes alerts' snapshots: at once when one fires, and again when its fault has got worse."""

from dataclasses import dataclass

from blurwatch.analysis import maps
from blurwatch.analysis.analyser import Analyser
from blurwatch.analysis.moment import Moment
from blurwatch.analysis.worst_moment import WorstMoment
from blurwatch.records import Alert
from blurwatch.records.checkpoints import Snapshots
from blurwatch.records.picture import Picture
from blurwatch.records.published import DETAIL_KINDS
from blurwatch.runtime.worker.recent_pictures import RecentPictures
from blurwatch.runtime.worker.record_queue import RecordQueue
from blurwatch.sources.jpeg import to_jpeg

_UPDATE_GAPS = 2.0, 60.0  # seconds; they double from the first, as each update encodes two pictures


@dataclass(slots=True)
class _Followed:
    alert: Alert
    before: Picture | None
    worst: WorstMoment
    sent: Moment
    sent_at: float
    gap: float = _UPDATE_GAPS[0]


class AlertPictures:
    def __init__(self, analyser: Analyser, queue: RecordQueue) -> None:
        self._analyser, self._queue = analyser, queue
        self._recent = RecentPictures()
        self._followed: dict[str, _Followed] = {}
        self._before_accept: dict[str, Picture | None] = {}  # by its request, for the latest alone

    def offer(self, picture: Picture) -> None:
        """Call it with each picture, once that has been analysed."""
        if self._analyser.is_normal:
            self._recent.offer(picture)
        moment = self._analyser.latest
        if not (self._followed and moment and moment.picture is picture):
            return
        for each in self._followed.values():
            if self._analyser.shows(each.alert.kind):
                each.worst.offer(moment)
            if picture.t >= each.sent_at + each.gap and self._update(each):
                each.sent_at, each.gap = picture.t, min(2 * each.gap, _UPDATE_GAPS[1])

    def note(self, alert: Alert) -> None:
        """Call it just before the alert is sent."""
        if alert.state == "resolved":
            if followed := self._followed.pop(alert.id, None):
                self._update(followed)
        elif moment := self._analyser.latest:
            before = self._recent.before(alert.start)
            self._queue.put_slow(lambda: _snapshots(alert, before, moment, is_update=False))
            if alert.kind in DETAIL_KINDS:
                self._followed[alert.id] = _Followed(
                    alert, before, WorstMoment(alert, moment), moment, alert.t
                )

    def flush(self) -> None:
        for each in self._followed.values():
            self._update(each)

    def accept(self, request: str) -> None:
        """Forgets the old normal, but for one picture in case that is undone."""
        self._before_accept, self._recent = {request: self._recent.before(float("inf"))}, RecentPictures()

    def undo_accept(self, request: str) -> None:
        self._recent = RecentPictures()
        if picture := self._before_accept.pop(request, None):
            self._recent.offer(picture)

    def _update(self, followed: _Followed) -> bool:
        """Sends the worst moment, unless it has been sent."""
        moment = followed.worst.moment
        if moment is followed.sent:
            return False
        followed.sent = moment
        self._queue.put_slow(lambda: _snapshots(followed.alert, followed.before, moment, is_update=True))
        return True


def _snapshots(alert: Alert, before: Picture | None, moment: Moment, *, is_update: bool) -> Snapshots:
    is_compared = before is not None and alert.kind == "blur"
    worst = maps.softened_region(before, moment) if before and is_compared else None
    unmatched = is_compared and worst is None
    # Once a camera has turned, no part of the picture shows what it showed before.
    if worst is None and alert.kind != "moved":
        worst = maps.worst_region(moment)
    during = moment.picture
    return Snapshots(
        alert.stream, alert.id, to_jpeg(before), to_jpeg(during), worst, during.rotation, unmatched, is_update
    )
