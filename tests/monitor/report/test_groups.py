"""Ladders and multiplexes on one timeline."""

from contextlib import closing
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest

from blurwatch.history import History, HistoryReader
from blurwatch.records.checkpoints import Roster
from blurwatch.records.groups import Member, Timing
from blurwatch.report import page, words
from blurwatch.report.collector import Collector
from blurwatch.report.from_history import read_report
from blurwatch.report.groups import group_views
from blurwatch.report.model import Report
from blurwatch.web.dashboard import api
from tests.support.alerts import utc
from tests.support.reports import Page, incident, low_quality, scored_stream

TOP, MIDDLE, LOW = NAMES = ("news/720p", "news/540p", "news/360p")
ORIGIN = 1_800_000_000


def collected(records, role="rung"):
    """The subjects of a source that turns out to have members, smallest first."""
    names = list(dict.fromkeys(record.stream for record in records if record.stream != "news"))[::-1]
    collector = Collector(["news"])
    members = dict.fromkeys(names, Member("news", role, "news"))
    collector.write([Roster({"news": {}}), Roster({name: {} for name in names}, members), *records])
    assert {collector.declared_as(name) for name in names} == {"news"}
    return collector.subjects()


def ladder(origin=None):
    return [
        *scored_stream(TOP, 720, 3000, [95] * 12, origin),
        *scored_stream(MIDDLE, 540, 1500, [90] * 4 + [55] * 4 + [90] * 4, origin),
        *scored_stream(LOW, 360, 500, [60] * 12, origin),
        *low_quality(MIDDLE, 4, 9, origin),
        incident("firing", MIDDLE),
        *low_quality(LOW, 6, 11, origin),
        incident("resolved", MIDDLE, LOW),
    ]


def test_rungs_are_judged_at_the_top_rungs_size_and_share_their_incident():
    subjects = collected(ladder())
    (view,) = group_views(subjects)
    assert ([row.name for row in view.rows], view.top_size) == (["720p", "540p", "360p"], (1280, 720))
    losses = [row.subject.mean("quality") - row.aligned.mean("quality") for row in view.rows]
    assert losses[0] == 0 < min(losses[1:])
    assert [(each.stage, each.start, each.end) for each in view.incidents] == [("rung", 4, 11)]
    assert not view.wasteful
    text = Page(page.render(Report(subjects))).text
    for part in ("Quality at 1280×720", "In single rungs · 0:04.0, for 7.0 s", "That <rung> is starved."):
        assert part in text
    assert "Side by side" not in text


@pytest.mark.parametrize("origin", [None, ORIGIN])
def test_a_history_gives_the_same_ladder_by_its_name(tmp_path, origin):
    labels = {name: {"ladder": "news", "role": "rung"} for name in NAMES}
    labels["feed"] = {"ladder": "news", "role": "input"}
    others = [
        *scored_stream("feed", 1080, 20_000, [99] * 12, origin),
        *scored_stream("gate", 720, 9, [9], origin),
    ]
    with closing(History(tmp_path / "h.db")) as history:
        history.write([Roster(labels), *ladder(origin), *others])
    report = read_report(HistoryReader(history.path), ["news"], 0, float("inf"))
    (view,), (watched,) = group_views(report.subjects), group_views(collected(ladder()))
    assert [row.name for row in view.rows] == ["feed", "720p", "540p", "360p"]
    assert len(report.subjects) == 4
    assert [row.aligned.mean("quality") for row in view.charted] == pytest.approx(
        [row.aligned.mean("quality") for row in watched.charted], abs=0.2
    )
    assert [(each.stage, each.end - each.start) for each in view.incidents] == [("rung", pytest.approx(7))]
    assert "feed (input)" in Page(page.render(report)).text


@pytest.mark.parametrize(
    ("dearer", "is_wasteful"),
    [
        (list(scored_stream(TOP, 720, 3000, [90.5] * 8)), True),
        (list(scored_stream(TOP, 540, 3000, [90] * 8)), True),
        (list(scored_stream(TOP, 720, 3000, [93] * 8)), False),
        (list(scored_stream(TOP, 720, 2100, [90] * 8)), False),
        (list(scored_stream(TOP, 720, 3000, [90] * 8, codec="hevc")), False),
        (list(scored_stream(TOP, 720, 3000, [90] * 8, fps=50)), False),
        (list(scored_stream(TOP, 720, 3000, [None] * 8 + [70] * 8)), False),
    ],
    ids=["as good", "smaller", "better", "as cheap", "other codec", "smoother", "at another time"],
)
def test_a_rung_that_costs_more_for_no_more_quality_is_pointed_out(dearer, is_wasteful):
    subjects = collected([*dearer, *scored_stream("news/lean", 720, 2000, [90] * 8)])
    assert list(group_views(subjects)[0].wasteful) == ["720p"] * is_wasteful
    text = Page(page.render(Report(subjects))).text
    assert ("In news, 720p costs more bits than lean for no more quality" in text) == is_wasteful


def test_programmes_share_a_timeline_but_are_not_ranked():
    records = [*scored_stream(TOP, 720, 3000, [70] * 8), *scored_stream(LOW, 360, 500, [90] * 8)]
    subjects = collected(records, role="programme")
    (view,) = group_views(subjects)
    assert sorted(row.aligned.mean("quality") for row in view.charted) == pytest.approx([70, 90])
    assert not view.wasteful
    assert "The multiplex news" in Page(page.render(Report(subjects))).text


def test_a_ladder_without_scores_still_shows_its_alerts():
    records = [
        record for name in NAMES for record in scored_stream(name, 720, 900, [None] * 8, codec="mjpeg")
    ]
    shown = Page(page.render(Report(collected([*records, *low_quality(LOW, 1, 5)]))))
    assert [each["aria-label"] for each in shown.all("svg") if each.get("class") == "lane"].count(
        "1 alert"
    ) == 1
    assert "Quality of each, over time" not in [each.get("aria-label") for each in shown.all("svg")]


@pytest.mark.parametrize(("stamp", "start"), [(1004.0, 8), (90_000.0, 4)])
def test_a_rung_that_was_joined_later_is_moved_by_its_timestamps(stamp, start):
    (view,) = group_views(
        collected([Timing(TOP, 0, 1000.0, None), Timing(MIDDLE, 0, stamp, None), *ladder()])
    )
    assert view.rows[1].aligned.incidents[0].start == start


def test_seconds_that_came_in_bursts_do_not_overlap_on_the_clock(tmp_path):
    opened, *seconds = scored_stream(TOP, 720, 3000, [90] * 12, ORIGIN)
    arrivals = [0, 0, 0, 0, 1, 1, 7, 7, 7, 8, 8, 9]
    bursts = [replace(each, time=utc(ORIGIN + at)) for each, at in zip(seconds, arrivals, strict=True)]
    with closing(History(tmp_path / "h.db")) as history:
        history.write([opened, *bursts])
    (subject,) = read_report(HistoryReader(history.path), [], 0, float("inf")).subjects
    assert subject.watched == pytest.approx(12, abs=0.5)
    assert all(earlier.end <= later.start + 1e-3 for earlier, later in pairwise(subject.samples))


def test_the_dashboard_has_the_same_words_for_the_stages():
    script = Path(api.__file__).with_name("static").joinpath("words.js").read_text()
    assert [stage for stage, title in words.STAGES.items() if f'{stage}: "{title}"' not in script] == []
