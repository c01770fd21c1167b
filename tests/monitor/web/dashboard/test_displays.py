"""The focus meter, the help on measures, and lengths of time, in a browser."""

import time

import pytest
from playwright.sync_api import expect

from blurwatch.records.clock import duration
from blurwatch.records.previews import Focus
from blurwatch.report.words import HELP
from tests.support.alerts import alert, stats
from tests.support.browser import open_page
from tests.support.dashboard import simulated

pytestmark = pytest.mark.slow
LENGTHS = [0, 0.25, 14.149, 14.15, 59.94, 59.95, 60.5, 125, 3599.4, 3599.5, 3630, 86400, 172800, 400000]


def test_a_blurred_camera_never_reads_as_sharp_and_its_page_explains_itself():
    def hold(focus, text):
        while text not in page.locator(".focus").inner_text():
            assert time.monotonic() < deadline
            site.feed(focus)

    deadline = time.monotonic() + 180
    with simulated("gate") as site, open_page() as page:
        site.feed(stats(1, time.time(), health="blur"), alert())
        page.goto(f"{site.url}/#/stream?name=gate")
        hold(Focus("gate", 1.0), "No sharper picture is known")
        hold(Focus("gate", 1.0, 4.0), "25%")
        hold(Focus("gate", 4.0, 4.0), "As sharp as normal")

        expect(page.get_by_text(HELP["haar"])).to_be_hidden()
        page.get_by_text("What the measures mean").last.press("Enter")
        expect(page.get_by_text(HELP["haar"])).to_be_visible()

        worded = "async (lengths) => lengths.map((await import('./static/format.js')).duration)"
        assert page.evaluate(worded, LENGTHS) == list(map(duration, LENGTHS))
