"""The sentences in alerts."""

from blurwatch.analysis.faults.low_quality import is_of_low_quality
from blurwatch.analysis.moment import Finding, Moment
from blurwatch.records import Alert
from blurwatch.records.clock import clock, duration, length, onset

_BLUR = {
    "compression": "blur from compression",
    "source": "blur from the source",
    "unknown": "blur of unknown cause",
}
_FAULTS = {
    "black": "black picture",
    "frozen": "frozen picture",
    "covered": "lens covered",
    "moved": "camera moved",
}
_RECOVERIES = {
    "blur": "sharp again",
    "black": "picture back",
    "frozen": "moving again",
    "covered": "view clear again",
    "moved": "view back",
}


def _onset(alert: Alert) -> str:
    """The time of day on a live stream, and the position in a file."""
    began = onset(alert)
    return f"{began.astimezone():%H:%M:%S %Z}" if began else clock(alert.start)


def _coding(alert: Alert) -> str:
    qp, bits = alert.evidence.get("qp"), alert.evidence.get("bits_per_pixel")
    if "qp_limit" in alert.evidence or alert.kind != "blur":
        return ""
    if qp and qp.current is not None:
        if qp.baseline is None or abs(qp.current - qp.baseline) < 2:
            return f"QP {qp.current:.0f}"
        return f"QP {qp.baseline:.0f} → {qp.current:.0f}"
    if bits and bits.baseline and bits.current and bits.current < bits.baseline / 2:
        return f"bits at {bits.current / bits.baseline:.0%} of normal"
    return ""


def firing(alert: Alert, finding: Finding) -> str:
    fault = " ".join(filter(None, [_FAULTS.get(alert.kind, _BLUR[alert.cause]), finding.where]))
    return ", ".join(
        filter(None, [f"{alert.stream}: {fault} since {_onset(alert)}", _coding(alert), finding.facts])
    )


def recovery(alert: Alert, moment: Moment, *, is_taught: bool) -> str:
    """`is_taught` says that the picture is no better than one that was marked as not a fault."""
    words = "back to what was marked as not a fault" if is_taught else _RECOVERIES[alert.kind]
    if is_of_low_quality(alert):
        words = "quality no longer scored" if moment.quality is None else "quality recovered"
    return f"{words} after {duration(length(alert, moment.t, moment.picture.time))}"
