"""The times in an alert's messages."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from blurwatch.records.clock import duration
from tests.support.scenes import alerts_on, between, blurred, leaves, pictures

NOON = datetime(2026, 3, 1, 12, tzinfo=UTC)


def soft_for_a_while():
    return pictures(between(3, 5, blurred(leaves(1), 2), leaves(1)), 7, fps=5)


def test_a_recording_gives_positions_and_the_length_from_onset_to_resolution():
    firing, resolved = alerts_on(soft_for_a_while())
    assert "since 0:03.0," in firing.message
    assert resolved.message.endswith(f"after {duration(resolved.t - resolved.start)}")


def test_a_live_stream_gives_the_time_of_day_and_its_length_by_the_wall_clock():
    def arriving(picture):
        return replace(picture, time=NOON + timedelta(seconds=picture.t + 2 * (picture.t > 4.5)))

    firing, resolved = alerts_on(map(arriving, soft_for_a_while()))
    assert f"since {(NOON + timedelta(seconds=3)).astimezone():%H:%M:%S %Z}," in firing.message
    assert resolved.message.endswith(f"after {duration(resolved.t - resolved.start + 2)}")
