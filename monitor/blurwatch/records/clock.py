"""Positions and lengths of time as people read them."""

import math
from datetime import datetime, timedelta

from blurwatch.records.published import Alert


def clock(seconds: float) -> str:
    minutes, tenths = divmod(round(seconds * 10), 600)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{tenths / 10:04.1f}" if hours else f"{minutes}:{tenths / 10:04.1f}"


def duration(seconds: float) -> str:
    """A length of time in its two largest units. The dashboard's `duration` gives the same words."""
    seconds = max(round(seconds, 3), 0)
    if seconds < 59.95:
        return f"{_nearest(seconds * 10) / 10:.1f} s"
    if seconds < 3599.5:
        return "{} min {} s".format(*divmod(_nearest(seconds), 60)).removesuffix(" 0 s")
    if seconds < 48 * 3600:
        return "{} h {} min".format(*divmod(_nearest(seconds / 60), 60)).removesuffix(" 0 min")
    return "{} d {} h".format(*divmod(_nearest(seconds / 3600), 24)).removesuffix(" 0 h")


def _nearest(value: float) -> int:
    """Rounds halves up, as JavaScript does."""
    return math.floor(value + 0.5)


def onset(firing: Alert) -> datetime | None:
    """When a live stream's fault began."""
    return firing.time and firing.time - timedelta(seconds=firing.t - firing.start)


def length(firing: Alert, t: float, time: datetime | None) -> float:
    """An alert's seconds from its onset until it resolves, at `t` and `time`.

    A live stream's are by the wall clock, unless that was set back past the onset.
    """
    began = onset(firing)
    return (time - began).total_seconds() if began and time and time >= began else t - firing.start
