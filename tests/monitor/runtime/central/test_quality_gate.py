from dataclasses import replace

import pytest

from blurwatch.records import Summary
from blurwatch.runtime.central.quality_gate import QualityGate
from tests.support.reports import scored_stream


def notices(records, mean=90.0, minimum=80, **summary):
    gate, last = QualityGate(), Summary("720p", 500, 0, 0, qp=28, quality=mean)
    found = (gate.note(record, minimum) for record in [*records, replace(last, **summary)])
    return [notice.message for notice in found if notice]


def seconds(qualities, **options):
    return list(scored_stream("720p", 720, 2000, qualities, **options))


def test_a_scored_stream_passes_with_a_few_gaps_and_any_blank_stretch():
    opened, *scored = seconds([None] + [90] * 10 + [None] * 10 + [90] * 10 + [None])
    scored[11:16] = [replace(each, health="black") for each in scored[11:16]]
    scored[16:21] = [replace(each, reblur=None) for each in scored[16:21]]
    assert notices([opened, *scored]) == []


def test_without_a_minimum_nothing_is_said():
    assert notices(seconds([None] * 9), mean=None, minimum=None) == []


@pytest.mark.parametrize(
    ("records", "summary", "why"),
    [
        (seconds([None] * 20, codec="mjpeg"), {"mean": None}, "mjpeg has no score"),
        (seconds([None]), {"mean": None}, "too little of it has a score"),
        (seconds([90] * 60 + [None] * 5 + [90] * 60), {}, "5 seconds in a row"),
        (
            seconds([90, None] * 10),
            {"damaged": 9},
            "10 of its 20 seconds have no score, as frames were damaged",
        ),
        (seconds([50, 50]), {"mean": 50.0}, "its mean is 50.0"),
    ],
)
def test_what_cannot_be_held_to_the_minimum_is_said_once(records, summary, why):
    (message,) = notices(records, **summary)
    assert message.startswith("720p: cannot vouch for a quality of 80: ")
    assert why in message


def test_a_low_mean_that_has_alerted_needs_no_notice():
    assert notices(seconds([50] * 9), mean=50.0, alerts=1) == []
