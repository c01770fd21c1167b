import time

import pytest
from playwright.sync_api import expect

from blurwatch.records.checkpoints import Roster
from blurwatch.records.teaching import Teaching
from tests.support.alerts import alert, stats
from tests.support.browser import open_page
from tests.support.dashboard import api, simulated

pytestmark = pytest.mark.slow

MARKUP = "<img src=x onerror=alert(1)> & 門"


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def test_an_alert_is_acknowledged_silenced_and_taught_and_each_is_undone():
    with simulated("gate") as site, open_page(expected_errors=["409"]) as page:
        site.feed(stats(1), alert(at=time.time()), Teaching("gate", teachable=("a",)))
        page.goto(f"{site.url}/#/alert?id=a")
        dialog = page.get_by_role("dialog")
        press(page, "Acknowledge")
        page.get_by_label("Note").fill(MARKUP)
        page.keyboard.press("Enter")
        expect(page.get_by_role("group", name="Acknowledgement")).to_contain_text(MARKUP)
        press(page, "Take back")
        expect(page.get_by_role("group", name="Acknowledgement")).to_be_hidden()

        site.refusal = "it is too old"
        press(page, "This was not a fault")
        press(dialog, "Teach the stream")
        expect(dialog).to_contain_text("Not done: it is too old.")
        site.refusal = None
        press(dialog, "Teach the stream")
        site.feed(Teaching("gate", ("a",), ("a",), ("first",)))
        press(page.get_by_role("group", name="Not a fault"), "Undo")
        expect(page.get_by_role("button", name="This was not a fault")).to_be_visible()
        with page.expect_response("**/relearn?*"):
            press(page.get_by_role("group", name="Accepted normal"), "Undo")
        assert site.corrections[-2:] == [("undo", "gate", "a"), ("undo", "gate", "first")]

        press(page, "Silence")
        press(dialog, "Silence")
        page.get_by_role("link", name="Silenced until").click()
        expect(page.locator(".notice")).to_contain_text("lost when it stops")
        press(page, "End now")
        press(page, "Add quiet hours")
        page.get_by_label("Sun", exact=True).uncheck()
        page.get_by_label("Time zone").select_option("Europe/Berlin")
        press(dialog, "Add")
        expect(page.locator(".silences")).to_contain_text("Sat, 22:00 to 06:00 the next day, Europe/Berlin")
        assert [each["stream"] for each in api(site.url, "silences")["silences"]] == ["gate"]


def test_a_search_is_paged_kept_in_the_address_and_exported():
    with simulated() as site, open_page() as page:
        site.feed(Roster({"gate": {}, MARKUP: {"site": "north"}}))
        site.feed(*(alert(id=f"g{n}", at=time.time() - n) for n in range(60)))
        site.feed(alert(id="odd", stream=MARKUP, at=time.time() - 99, severity="critical"))
        page.goto(f"{site.url}/#/alerts")
        rows = page.locator(".alerts li")
        page.get_by_role("link", name="Older").click()
        expect(rows).to_have_count(11)
        page.get_by_text("Filters").click()
        page.get_by_label("Severity").select_option("critical")
        page.get_by_label("Search alerts").fill("門 north")
        page.wait_for_url("**search=*")
        page.reload()
        expect(rows.locator("strong")).to_have_text([MARKUP])
        expect(page.get_by_label("Severity")).to_have_value("critical")
        press(rows, "Acknowledge")
        expect(rows.locator(".tag")).to_have_text(["Critical", "Acknowledged"])
        with page.expect_download() as saved:
            page.get_by_role("link", name="Export CSV").click()
        [_, line] = saved.value.path().read_text("utf-8").splitlines()
        assert line.startswith(f'"{MARKUP}","odd"')
