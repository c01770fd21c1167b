from dataclasses import replace

import pytest

from blurwatch.analysis.quality.projection import kbps_for
from blurwatch.records import Stats
from blurwatch.report import page
from blurwatch.report.collector import Collector
from blurwatch.report.model import Report
from blurwatch.report.quality_advice import add_quality_advice
from tests.support.reports import Page, low_quality, scored_stream, starved_stream

DIP = [92] * 8 + [55] * 4 + [92] * 9


def advised(records, target=None):
    collector = Collector(["gate"])
    collector.write(list(records))
    (subject,) = collector.subjects()
    add_quality_advice(subject, target)
    return subject, Page(page.render(Report([subject]))).text


def test_the_hardest_stretch_sets_the_rate_and_an_alerts_minimum_the_target():
    subject, text = advised([*scored_stream("gate", 720, 1000, DIP), *low_quality("gate", 8, 15)])
    advice, need = subject.quality_advice, kbps_for(80, 55, 1000)
    assert (advice.target, advice.hardest.start, advice.hardest.end) == (80, 8, 12)
    assert advice.kbps < advice.hardest.kbps == pytest.approx(need) and need > 1000
    assert subject.incidents[0].quality_advice.kbps == pytest.approx(need)
    assert "For a quality of 80, allow gate about" in text
    assert "at least 80 55.0" in text
    assert "cannot tell" not in text


@pytest.mark.parametrize(("target", "shown", "in_verdict"), [(None, 90, False), (85, 85, True)])
def test_without_an_alert_only_a_chosen_target_reaches_the_verdict(target, shown, in_verdict):
    _, text = advised(scored_stream("gate", 720, 1000, DIP), target)
    assert f"Bitrate for a quality of {shown}" in text
    assert ("allow gate about" in text) == in_verdict


def test_a_stretch_that_is_too_poor_to_tell_is_not_left_out_of_the_answer():
    subject, text = advised(scored_stream("gate", 720, 1000, [92] * 8 + [1] * 4), 90)
    assert subject.quality_advice.kbps is None
    assert "The data cannot tell what the 4.0 s from 0:08.0 needs" in text
    assert "allow gate" not in text


def test_a_stream_without_a_score_gets_no_advice_on_it():
    subject, text = advised(scored_stream("gate", 720, 1000, [None] * 8), 90)
    assert subject.quality_advice is None
    assert "Mean quality –" in text and "Bitrate for a quality" not in text


def test_a_low_target_is_said_to_be_too_little_to_stay_sharp():
    records = [
        replace(each, quality=95 if each.qp == 24 else 60) if isinstance(each, Stats) else each
        for each in starved_stream(24, [(8, 12)])
    ]
    assert "though that is too little to stay sharp" in advised(records, 60)[1]


def test_a_short_starved_patch_does_not_inflate_its_stretch():
    def starved(record):
        return replace(record, kbps=60) if isinstance(record, Stats) and record.quality == 33 else record

    records = scored_stream("gate", 720, 1300, [93] * 5 + [33] * 2 + [93] * 9)
    subject, _ = advised(map(starved, records), 90)
    assert subject.quality_advice.hardest.kbps <= 1.001 * max(kbps_for(90, 93, 1300), kbps_for(90, 33, 60))
