"""Tells how a member that has not alerted stood while another member had a fault."""

from blurwatch.records import Alert
from blurwatch.records.groups import Condition
from blurwatch.runtime.central.groups.timeline import Timeline

_BEFORE = 12.0  # seconds that give a member's level before the fault
_SHARE = 0.5  # of the alerting member's rise, from which another is affected too
_LEAST_QP_RISE, _LEAST_HAAR_RISE = 6.0, 0.1


def condition_of(other: Timeline, alerting: Timeline, alert: Alert, end: float, shift: float) -> Condition:
    """Judges `other` from the alert's onset until `end`. Those times plus `shift` are its own."""
    has_reached = other.t >= min(alert.t, end) + shift
    if alert.kind == "stream_down":
        return "affected" if other.is_lost or not (has_reached or other.has_ended) else "clear"
    seconds = other.between(alert.start + shift, end + shift + 1)
    if not has_reached:
        return "down" if other.is_down else "behind"
    if not seconds:
        return "down"
    if alert.kind in ("blur", "covered") and _rose_too(other, alerting, alert, end, shift):
        return "affected"
    needs_baseline = alert.kind not in ("frozen", "black")
    return "learning" if needs_baseline and seconds[0].health == "learning" else "clear"


def _rose_too(other: Timeline, alerting: Timeline, alert: Alert, end: float, shift: float) -> bool:
    """Whether it went soft with the alerting member, though too little or too lately to alert."""
    is_starved = alert.cause == "compression"
    if is_starved and other.member.role != alerting.member.role:
        return False  # an encoder's QP says nothing of another's
    measure, least = ("qp", _LEAST_QP_RISE) if is_starved else ("haar", _LEAST_HAAR_RISE)
    own = _rise(alerting, measure, alert.start, end)
    rise = _rise(other, measure, alert.start + shift, end + shift)
    return own is not None and rise is not None and rise >= max(least, _SHARE * own)


def _rise(timeline: Timeline, measure: str, start: float, end: float) -> float | None:
    """QP's rise in steps, and any other's as a share."""
    before, during = timeline.level(measure, start - _BEFORE, start), timeline.level(measure, start + 1, end)
    if not before or during is None:
        return None
    return during - before if measure == "qp" else during / before - 1
