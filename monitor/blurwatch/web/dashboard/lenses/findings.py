"""Decides what ails each camera, so that a soft lens is told from night, a starved encoder or an outage."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import linear_regression, median
from typing import Literal

from blurwatch.history.days import DAY, SOFT, Spell
from blurwatch.web.dashboard.lenses.evidence import Evidence

# Worst first, for someone with a cloth and a ladder.
Finding = Literal[
    "covered",
    "soft_lens",
    "soft_now",
    "softening",
    "soft_at_times",
    "bitrate",
    "no_view",
    "recovered",
    "unmeasured",
    "sharp",
]

_CURRENT_DAYS = 3  # an older day no longer says how the lens is
_FEWEST_TREND_DAYS = 5
_SOFTENING = 0.02  # a week
_CLEANED = 0.05  # the least fall from one day to the next that is taken for a cleaning
_STARVED_SHARE = 0.1  # of a day
_SPOILED_HOURS = 12  # under a compression alert, after which a day says nothing of the lens
_NO_VIEW = ("failed", "down", "waiting", "black", "frozen", "moved", "ended")
_LENS_FAULTS = ("source", "covered")


@dataclass(frozen=True, slots=True)
class Row:
    """One camera, as the API gives it."""

    stream: str
    labels: Mapping[str, str]
    state: str
    finding: Finding
    softness: float | None
    softness_now: float | None
    trend: float | None  # softness gained in a week
    alert_hours: float
    lens_hours: float
    bitrate_hours: float
    down_hours: float
    qp: float | None
    daily: list[float | None]  # oldest first, up to yesterday


def row_of(evidence: Evidence, now: float, days: int) -> Row:
    stream, recent, today = evidence.stream, evidence.recent, int(now // DAY)
    daily = _daily(evidence, today, days)
    lasting = next((each for each in daily[: -_CURRENT_DAYS - 1 : -1] if each is not None), None)
    trend = weekly_trend(daily)
    finding = _finding(evidence, lasting, trend, now)
    present = recent and evidence.present and evidence.present * recent.forgotten
    softness = lasting if lasting is not None else recent and recent.whole_softness
    at_alerts = [value for fault, value in evidence.open_faults.items() if fault in _LENS_FAULTS]
    if at_alerts and finding in ("covered", "soft_lens"):  # a smudge may leave the median alone
        softness = max(filter(None, [softness, present, *at_alerts]), default=None)
    qps = [each.qp for each in evidence.days.values() if each.qp is not None]

    def hours(faults: tuple[str, ...] | None) -> float:
        return round(evidence.hours(now - days * DAY, now, faults), 4)

    return Row(
        stream["name"],
        stream["labels"],
        stream["state"],
        finding,
        softness=_rounded(softness, 3),
        softness_now=_rounded(present, 3),
        trend=_rounded(trend, 3),
        alert_hours=hours(None),
        lens_hours=hours(_LENS_FAULTS),
        bitrate_hours=hours(("compression",)),
        down_hours=hours(("stream_down",)),
        qp=_rounded(median(qps) if qps else recent and recent.qp, 1),
        daily=daily,
    )


def weekly_trend(daily: list[float | None]) -> float | None:
    """Returns the slope since the last cleaning. One odd day, as of fog, is first smoothed away."""
    days = [day for day, value in enumerate(daily) if value is not None]
    values = [value for value in daily if value is not None]
    if len(values) < _FEWEST_TREND_DAYS:
        return None
    inner = [sorted(three)[1] for three in zip(values, values[1:], values[2:], strict=False)]
    # The last day may be the first after a cleaning, but is not believed if it is much worse.
    smooth = [min(values[:2]), *inner, min(values[-1], inner[-1] + _CLEANED)]
    falls = (at for at in range(1, len(smooth)) if _is_cleaned(smooth[at - 1], smooth[at]))
    start = max(falls, default=0)
    if len(smooth) - start < _FEWEST_TREND_DAYS:
        return None
    return 7 * linear_regression(days[start:], smooth[start:]).slope


def _is_cleaned(before: float, after: float) -> bool:
    return before - after >= max(_CLEANED, (before - 1) * 2 / 3)


def _daily(evidence: Evidence, today: int, days: int) -> list[float | None]:
    """Each day's lens softness. Where a codec gives no QP, only its alerts show that a day was starved."""

    def of(day: int, spell: Spell | None) -> float | None:
        if spell is None:
            return None
        if spell.qp is None and evidence.hours(day * DAY, (day + 1) * DAY, ("compression",)) > _SPOILED_HOURS:
            return None
        return _rounded(spell.whole_softness, 3)

    return [of(day, evidence.days.get(day)) for day in range(today - days, today)]


def _finding(evidence: Evidence, lasting: float | None, trend: float | None, now: float) -> Finding:
    faults, recent, yesterday = evidence.open_faults, evidence.recent, evidence.days.get(int(now // DAY) - 1)
    at_best = None if "compression" in faults else recent and recent.whole_softness
    if evidence.stream["state"] in _NO_VIEW:
        return "no_view"
    if "covered" in faults:
        return "covered"
    if lasting is not None and lasting >= SOFT:
        is_sharp_now = at_best is not None and at_best < SOFT and _is_cleaned(lasting, at_best)
        return "recovered" if is_sharp_now and "source" not in faults else "soft_lens"
    comes_and_goes = _days_with_lens_alerts(evidence, now) >= 2
    if "source" in faults and not comes_and_goes:
        return "soft_lens"
    is_soft_now = "unknown" in faults or (at_best or 1) >= SOFT
    if is_soft_now and lasting is None:
        return "soft_now"
    if lasting is not None and lasting >= (1 + SOFT) / 2 and (trend or 0) >= _SOFTENING:
        return "softening"
    was_starved = yesterday and yesterday.starved > _STARVED_SHARE * yesterday.readings
    is_starved = "compression" in faults or (recent and recent.starved > recent.readings / 2)
    if is_starved or was_starved or evidence.hours(now - DAY, now, ("compression",)) > _STARVED_SHARE * 24:
        return "bitrate"
    if is_soft_now or comes_and_goes or (yesterday and (yesterday.softness or 1) >= SOFT):
        return "soft_at_times"
    return "unmeasured" if lasting is None and at_best is None else "sharp"


def _days_with_lens_alerts(evidence: Evidence, now: float) -> int:
    """Counts the recent days on which an alert of the lens ended, as those of night and dew do."""
    ends = (span.ended for span in evidence.spans if span.fault in _LENS_FAULTS)
    return len({(now - ended) // DAY for ended in ends if now - _CURRENT_DAYS * DAY < ended <= now})


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits) + 0.0  # which makes -0.0 into 0.0
