"""Quality and incidents, in the API and on the pages."""

import time
from contextlib import closing
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from blurwatch.history import History
from blurwatch.records.checkpoints import Roster
from blurwatch.records.groups import Member, MemberState
from blurwatch.report.words import HELP
from tests.support.browser import open_page
from tests.support.dashboard import api, simulated
from tests.support.reports import incident, low_quality, scored_stream

RUNG, SCORES = "news/720p", [None, 90, 90, 55, 90, 56]
SHARED = {"id": "i1", "group": "news", "stage": "rung", "message": "news: that <rung> is starved"}


def starved():
    origin = int(time.time()) - 7
    return [*scored_stream(RUNG, 720, 900, SCORES, origin), next(low_quality(RUNG, 3, 9, origin))]


def qualities(site, **query):
    return [point["quality"] for point in api(site.url, "series", stream=RUNG, **query)["points"]]


def test_the_api_gives_quality_and_an_alerts_incident():
    with simulated() as site:
        site.feed(Roster({RUNG: {}}, {RUNG: Member("news", "rung", "news")}), *starved())
        assert api(site.url, "alerts")["alerts"][0]["incident"] is None
        site.feed(incident("firing", RUNG))
        (stream,), (alert,) = api(site.url, "streams")["streams"], api(site.url, "alerts")["alerts"]
        assert stream["incident"] == alert["incident"] == {**SHARED, "affected": [RUNG]}
        assert (stream["latest"]["quality"], stream["declared_as"]) == (56, "news")
        assert (qualities(site), qualities(site, points=1)) == (SCORES, [55])


def test_both_outlast_a_restart(tmp_path):
    with closing(History(tmp_path / "h.db")) as history:
        history.write([*starved(), incident("firing", RUNG), incident("resolved", RUNG)])
    with simulated(RUNG, history=history.path) as site:
        assert qualities(site) == SCORES
        assert api(site.url, "alerts")["alerts"][0]["incident"] == {**SHARED, "affected": [RUNG]}


@pytest.mark.slow
def test_an_alert_shows_its_incident_when_that_comes_and_leads_to_the_chart_of_quality():
    with simulated(RUNG) as site, open_page() as page:
        firing = starved()
        site.feed(*firing[:-1], replace(firing[-1], id="a"))
        page.goto(f"{site.url}/#/alert?id=a")
        expect(page.locator("tr", has_text="Quality")).to_contain_text("at least 80")
        expect(page.locator(".incident")).to_be_hidden()
        site.feed(replace(incident("firing", RUNG), members={RUNG: MemberState("rung", "alerting", "a")}))
        expect(page.locator(".incident")).to_contain_text("That <rung> is starved.")
        expect(page.get_by_text("In single rungs")).to_be_visible()
        page.get_by_role("link", name=RUNG).first.click()
        expect(page.locator(".facts")).to_contain_text("56 of 100")
        expect(page.locator(".trace.quality")).to_be_attached()
        page.get_by_text("What the measures mean").first.click()
        expect(page.get_by_text(HELP["quality"]).first).to_be_visible()
