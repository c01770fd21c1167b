import time
from contextlib import closing
from dataclasses import replace
from importlib.resources import files

import cv2
import numpy as np
import pytest

from blurwatch.history import History, HistoryReader
from blurwatch.records import Alert, Region
from blurwatch.records.checkpoints import Snapshots
from blurwatch.records.status import Opened
from blurwatch.report import charts, destination, pictures
from blurwatch.report.collector import Collector
from blurwatch.report.from_history import read_report
from blurwatch.report.model import MOST_LISTED, MOST_PICTURED, Report
from blurwatch.report.page import render
from blurwatch.report.words import HELP
from tests.support.faults import faulty_stream
from tests.support.reports import Page, starved_stream


def jpeg(pixels):
    return cv2.imencode(".jpg", pixels)[1].tobytes()


def collected(*records):
    collector = Collector(dict.fromkeys(record.stream for record in records))
    collector.write(records)
    return collector.subjects()


def pictured(records):
    grey = jpeg(np.full((90, 160, 3), 128, np.uint8))
    for record in records:
        if isinstance(record, Alert) and record.state == "firing":
            yield Snapshots(record.stream, record.id, grey, grey, Region(0, 0, 0.2, 0.2))
        yield record


def history_of(tmp_path, *runs):
    for records in runs:
        with closing(History(tmp_path / "history.db")) as history:
            history.write(list(records))
    return HistoryReader(tmp_path / "history.db")


@pytest.mark.slow
def test_two_hours_with_hundreds_of_alerts_stay_small_and_keep_the_worst():
    faults = [(start, start + 2) for start in range(10, 7000, 10)] + [(7050, 7150)]
    [subject] = collected(*pictured(starved_stream(7200, faults)))
    assert sum(each.pictures is not None for each in subject.incidents) == MOST_PICTURED
    html = render(Report([subject]))
    page = Page(html)
    assert len(html) < 600_000
    assert "gate went soft 700 times." in page.text
    assert f"Not listed: {700 - MOST_LISTED} lesser alerts" in page.text
    assert len(page.all("img")) == 4 * MOST_PICTURED
    assert page.all("article")[-1]["id"] == "v1-700"


def test_one_bad_second_in_two_hours_is_still_drawn():
    [subject] = collected(*starved_stream(7200, [(3000, 3001)]))
    [calm] = collected(*starved_stream(7200, []))
    blur, qp, _ = charts.timeline(subject, 600)
    assert len({step.split()[1] for step in blur.line.split("L")}) == 2
    assert len({step.split("H")[0] for step in qp.line.split("V")[1:]}) == 2
    assert len({step.split()[1] for step in charts.timeline(calm, 600)[0].line.split("L")}) == 1
    [band] = charts.bands(subject.incidents, subject.span)
    assert band.x == pytest.approx(100 * 3000 / 7200, abs=0.1)


def test_an_outage_is_a_gap_and_is_not_counted_as_watched():
    [subject] = collected(*(stats for stats in starved_stream(100, []) if not 40 < stats.t <= 70))
    assert subject.watched == pytest.approx(70, abs=0.2)
    assert [panel.line.count("M") for panel in charts.timeline(subject, 600)] == [2, 2, 2]
    assert [round(band.width) for band in charts.coverage(subject, subject.span)] == [40, 30]


@pytest.mark.parametrize(
    ("seconds", "faults", "words"),
    [
        (30, [], "No blur was found in gate."),
        (1, [], "Too little was seen to judge."),
        (30, [(0, 30)], "The data cannot tell what bitrate gate needed."),
        (30, [(0, 30)], "gate was soft throughout."),
        (30, [(20, 30)], "It was under a blur alert for 10.0 s of 30.0 s."),
        (30, [(20, 30)], "It was not seen to end."),
    ],
)
def test_the_verdict(seconds, faults, words):
    assert words in Page(render(Report(collected(*starved_stream(seconds, faults))))).text


@pytest.mark.parametrize(("height", "comparable"), [(720, True), (360, False)])
def test_pixel_scores_are_compared_only_at_one_size(height, comparable):
    opened = [Opened("high", "h264", 1280, 720, False), Opened("low", "h264", 1280, height, False)]
    subjects = collected(*opened, *starved_stream(20, [], "high"), *starved_stream(20, [(5, 9)], "low"))
    text = Page(render(Report(subjects))).text
    assert "1 of 2 videos went soft: low." in text
    assert ("Re-blur NR-BBD Haar" in text) == comparable
    assert ("cannot be compared across resolutions" in text) != comparable


def test_a_name_stays_text():
    name = '<b id="x">{{ 7 * 7 }}</b> & \u202e\udcff'
    records = [*pictured(starved_stream(20, [(5, 9)], name)), *starved_stream(9, [], "other")]
    html = render(Report(collected(*records)))
    page = Page(html.encode().decode())
    assert '<b id="x">{{ 7 * 7 }}</b> & \\u202e\\udcff' in page.text
    assert {"id": "x"} not in page.all("b")


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
def test_pictures_are_upright_and_the_crop_holds_the_worst_part_at_full_size(rotation):
    coded = np.zeros((1080, 1920, 3), np.uint8)
    coded[108:216, 192:384] = 255
    view = pictures.prepare(
        Snapshots("s", "a", None, jpeg(coded), Region(0.1, 0.1, 0.1, 0.1), rotation)
    ).during
    whole, crop = (cv2.imdecode(np.frombuffer(each.jpeg, np.uint8), 0) for each in (view.whole, view.crop))
    upright = cv2.resize(np.rot90(coded[..., 0], rotation // 90), whole.shape[::-1])
    assert whole.shape == ((720, 405) if rotation % 180 else (405, 720))
    assert np.mean((whole > 128) != (upright > 128)) < 0.002
    assert np.count_nonzero(crop > 128) == 108 * 192


def test_a_history_gives_the_same_advice_as_watching_and_joins_a_cameras_runs(tmp_path):
    origin = int(time.time()) - 7200
    first = list(pictured(starved_stream(60, [(20, 25)], origin=origin)))
    reader = history_of(tmp_path, first, starved_stream(60, [], origin=origin + 600))
    [subject] = read_report(reader, [], 0, float("inf")).subjects
    [incident] = subject.incidents
    assert subject.watched == pytest.approx(120, abs=0.2)
    assert (incident.start, incident.end) == (origin + 20, origin + 26)
    assert incident.pictures.during.crop
    assert incident.advice == collected(*first)[0].incidents[0].advice
    assert incident.advice.qp == 28
    [later] = read_report(reader, ["gate"], origin + 300, float("inf")).subjects
    assert (round(later.watched), later.incidents) == (60, [])


def test_a_stream_that_was_only_ever_down_is_reported(tmp_path):
    fired = next(each for each in starved_stream(9, [(1, 3)], origin=time.time()) if isinstance(each, Alert))
    reader = history_of(tmp_path, [replace(fired, kind="stream_down", cause="unknown", evidence={})])
    text = Page(render(read_report(reader, ["gate"], 0, float("inf")))).text
    assert "No blur was found, but 1 other alert fired. Stream down" in text


def test_a_failed_write_leaves_the_earlier_report_and_nothing_else(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "report.html"
    destination.write(path, "<p>old")
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(OSError, match="No space"):
        destination.write(path, "<p>new")
    assert [(each, each.read_text()) for each in tmp_path.iterdir()] == [(path, "<p>old")]


@pytest.mark.parametrize(
    ("streams", "headline"),
    [
        ({"gate": ["covered"]}, "gate was covered once."),
        (
            {"gate": ["moved", "blur", "covered", "moved"]},
            "gate was covered once, was moved twice and went soft once.",
        ),
        (
            {"a": ["moved"], "b": ["moved", "blur"], "c": []},
            "2 of 3 videos were moved: a, b. 1 went soft: b.",
        ),
    ],
)
def test_a_lost_view_makes_the_headline(streams, headline):
    records = [each for name, kinds in streams.items() for each in faulty_stream(*kinds, stream=name)]
    assert f"<h1>{headline}</h1>" in render(Report(collected(*records)))


def test_a_lost_view_and_its_evidence_come_back_from_a_history(tmp_path):
    records = faulty_stream("covered", "moved", "blur", origin=int(time.time()) - 600)
    report = read_report(history_of(tmp_path, records), [], 0, float("inf"))
    text = Page(render(report)).text
    for words in (
        "Lens covered: 1 alert, 10.0 s.",
        "Camera moved: 1 alert, 10.0 s.",
        "Usual view still seen 100% 4%",
        "Shift, as a share of the picture – 31%",
        "Picture height 1080 px 360 px",
        "Detail gone soft – 85%",
        "Contrast 1.00× 0.12×",
        "Confidence – 97%",
        "The stream fell to a smaller picture",
    ):
        assert words in text
    assert "bitrate will not help" not in text


def test_a_lost_view_is_not_drawn_as_blur_without_an_alert():
    [subject] = collected(*faulty_stream("covered", "moved"))
    assert [dot.fault for dot in charts.scatter(subject).dots] == ["calm"]


def test_after_a_fall_in_size_both_crops_show_the_same_part():
    large, small = (jpeg(np.zeros((height, height * 16 // 9, 3), np.uint8)) for height in (1080, 360))
    shown = pictures.prepare(Snapshots("s", "a", large, small, Region(0.1, 0.1, 0.1, 0.1)))
    assert shown.before.cropped == shown.during.cropped


def test_an_alert_that_a_later_run_took_over_keeps_its_advice(tmp_path):
    origin = int(time.time()) - 600
    reader = history_of(tmp_path, starved_stream(30, [(20, 30)], origin=origin))
    [before] = read_report(reader, [], 0, float("inf")).subjects[0].incidents
    with closing(History(tmp_path / "history.db", live_streams=["gate"])) as history:
        history.write([history.inherited[0].alert, *starved_stream(9, [], origin=origin + 40)])
    [after] = read_report(reader, [], 0, float("inf")).subjects[0].incidents
    assert (after.start, after.end) == (origin + 20, origin + 49)
    assert after.advice.qp == before.advice.qp


def test_a_video_without_qp_says_why_it_has_no_scatter():
    subjects = collected(*(replace(each, qp=None) for each in starved_stream(9, [])))
    assert "No QP could be read" in Page(render(Report(subjects))).text


def test_a_later_snapshot_replaces_the_first_and_an_unmatched_crop_stands_alone():
    records = list(pictured(starved_stream(20, [(5, 10)])))
    at = next(position for position, record in enumerate(records) if isinstance(record, Snapshots))
    worse = jpeg(np.full((180, 320, 3), 60, np.uint8))
    records.insert(at + 2, replace(records[at], during=worse, unmatched=True, is_update=True))
    (subject,) = collected(*records)
    shown = subject.incidents[0].pictures
    assert (shown.during.whole.width, shown.before.crop, bool(shown.during.crop)) == (320, None, True)
    assert "No part shows the same thing" in Page(render(Report([subject]))).text


def test_the_measures_have_the_same_help_as_in_the_dashboard():
    script = files("blurwatch.web.dashboard").joinpath("static/words.js").read_text()
    text = Page(render(Report(collected(*starved_stream(20, [(5, 10)]))))).text
    for name, line in HELP.items():
        assert f'{name}: "{line}"' in script
        assert line in text
