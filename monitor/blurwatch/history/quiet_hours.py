"""A range of the clock that recurs on some days of the week."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Any, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


@dataclass(frozen=True, slots=True)
class QuietHours:
    """From `start` on each of `days`, by the clocks of `zone`. An `end` no later is the next day's."""

    days: tuple[str, ...]
    start: time
    end: time
    zone: ZoneInfo

    @classmethod
    def parse(cls, days: Iterable[str], start: str, end: str, zone: str) -> Self:
        """Raises ValueError with a line that names the mistake."""
        chosen = {day.strip().lower() for day in days}
        if not chosen or not chosen <= set(WEEKDAYS):
            raise ValueError(f"days must be one or more of {', '.join(WEEKDAYS)}")
        try:
            clocks = ZoneInfo(zone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError("zone must be an IANA time zone, such as Europe/Berlin or UTC") from None
        in_order = tuple(day for day in WEEKDAYS if day in chosen)
        return cls(in_order, _time_of_day("start", start), _time_of_day("end", end), clocks)

    def as_dict(self) -> dict[str, Any]:
        """The arguments of `parse`."""
        start, end = f"{self.start:%H:%M}", f"{self.end:%H:%M}"
        return {"days": list(self.days), "start": start, "end": end, "zone": self.zone.key}

    def quiet_until(self, at: float) -> float | None:
        """Returns the end of the range that holds the Unix time `at`, or None if it is not in one.

        Where the clocks go back, a range runs from the first `start` to the last `end`, without a break.
        A time that they skip is read by the clock from before the change.
        """
        today = datetime.fromtimestamp(at, self.zone).date()
        for day in (today - timedelta(back) for back in range(3)):  # a skipped time may fall past midnight
            if WEEKDAYS[day.weekday()] in self.days:
                start = datetime.combine(day, self.start, self.zone)
                end = datetime.combine(day + timedelta(self.end <= self.start), self.end, self.zone)
                until = max(end.timestamp(), end.replace(fold=1).timestamp())
                if start.timestamp() <= at < until:
                    return until
        return None


def _time_of_day(name: str, text: str) -> time:
    if name == "end" and text == "24:00":
        return time()
    if not (match := re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])", text)):
        raise ValueError(f"{name} must be a time of day, such as 22:30")
    return time(int(match[1]), int(match[2]))
