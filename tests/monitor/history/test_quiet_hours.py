from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from blurwatch.history.quiet_hours import WEEKDAYS, QuietHours


def quiet_spans(hours, first_day):
    """The UTC ranges that are quiet in the three days from `first_day`."""
    origin = datetime.fromisoformat(first_day).replace(tzinfo=UTC).timestamp()
    starts = {}
    for at in range(int(origin), int(origin) + 3 * 86400, 900):
        if until := hours.quiet_until(at):
            starts.setdefault(until, []).append(at)
    assert all(times == list(range(times[0], int(until), 900)) for until, times in starts.items())
    return [
        tuple(f"{datetime.fromtimestamp(at, UTC):%d %H:%M}" for at in (times[0], until))
        for until, times in starts.items()
    ]


@pytest.mark.parametrize(
    ("day", "start", "end", "first_day", "span"),
    [
        ("sat", "22:00", "06:00", "2026-01-10", ("10 21:00", "11 05:00")),
        ("sat", "22:00", "06:00", "2026-03-28", ("28 21:00", "29 04:00")),  # an hour shorter
        ("sat", "22:00", "06:00", "2026-10-24", ("24 20:00", "25 05:00")),  # an hour longer
        ("sun", "02:15", "02:30", "2026-10-24", ("25 00:15", "25 01:30")),  # both come twice
        ("sun", "02:30", "05:00", "2026-03-28", ("29 01:30", "29 03:00")),  # the start is skipped
        ("sun", "00:00", "24:00", "2026-10-24", ("24 22:00", "25 23:00")),
    ],
)
def test_a_range_follows_the_clocks_of_its_zone(day, start, end, first_day, span):
    assert quiet_spans(QuietHours.parse([day], start, end, "Europe/Berlin"), first_day) == [span]


@given(
    days=st.sets(st.sampled_from(WEEKDAYS), min_size=1),
    times=st.tuples(st.times(), st.times()),
    zone=st.sampled_from(["UTC", "America/Santiago", "Australia/Lord_Howe", "Asia/Kathmandu"]),
    at=st.integers(1_760_000_000, 1_860_000_000),
)
def test_away_from_a_change_of_the_clocks_the_wall_clock_decides(days, times, zone, at):
    hours = QuietHours.parse(days, *(f"{each:%H:%M}" for each in times), zone)
    assert QuietHours.parse(**hours.as_dict()) == hours
    local = datetime.fromtimestamp(at, hours.zone)
    if len({(local + timedelta(shift)).utcoffset() for shift in (-2, 2)}) == 1:
        today, yesterday = (WEEKDAYS[local.weekday() - back] in days for back in (0, 1))
        begun, unfinished = local.time() >= hours.start, local.time() < hours.end
        overnight = (today and begun) or (yesterday and unfinished)
        expected = today and begun and unfinished if hours.start < hours.end else overnight
        assert (hours.quiet_until(at) is not None) == expected
