import os
import re
import threading
import time
from contextlib import contextmanager, suppress
from urllib.parse import parse_qs, urlsplit

import cv2
import numpy as np
import pytest
from playwright.sync_api import expect

from blurwatch.demo.cameras import Camera, packets
from blurwatch.demo.footage import Footage, record
from blurwatch.records import Region
from blurwatch.records.checkpoints import Snapshots
from blurwatch.records.previews import Focus, Preview
from tests.support.alerts import alert, stats
from tests.support.browser import open_page
from tests.support.dashboard import served, simulated
from tests.support.faults import fault
from tests.support.servers import free_port

pytestmark = pytest.mark.slow


@contextmanager
def camera(pipe):
    """Sends a sharp street until the event that it gives is set, and then a defocused one."""
    defocus = threading.Event()

    def send():
        sharp, soft = packets(Camera("", 0)), packets(Camera("", 0, "defocused", (-10, 100)))
        with suppress(BrokenPipeError), pipe.open("wb", buffering=0) as file:
            while True:
                groups = [[next(each) for _ in range(50)] for each in (sharp, soft)]
                for packet in groups[defocus.is_set()]:
                    file.write(packet)
                    time.sleep(0.03)

    os.mkfifo(pipe)
    threading.Thread(target=send, daemon=True).start()
    yield defocus


def test_a_fault_appears_without_a_reload_and_can_be_accepted(tmp_path):
    pipe = tmp_path / "gate.h264"
    with camera(pipe) as defocus, served("watch", pipe) as (_, url), open_page() as page:
        page.goto(url)
        expect(page.locator(".tile canvas[data-drawn]")).to_be_visible()
        expect(page.locator(".tile")).to_contain_text("Edges 1.0×")
        defocus.set()
        expect(page.locator(".tile .badge")).to_have_text("Blurred")

        page.locator(".tile").click()
        expect(page.locator(".focus")).to_contain_text("%")
        expect(page.locator(".timeline .shade")).to_have_count(1)
        for overlay, legend in (("Blur map", "2.5× wider"), ("QP map", "QP 46")):
            page.get_by_role("button", name=overlay).click()
            expect(page.locator(".legend")).to_contain_text(legend)

        page.get_by_role("link", name="See the alert").click()
        expect(page.locator("h1")).to_have_text("Blur from the source")
        expect(page.locator("canvas[data-drawn]")).to_have_count(4)
        page.get_by_role("button", name="Accept as the new normal").click()
        page.get_by_role("button", name="Accept", exact=True).click()
        expect(page.locator("main")).to_contain_text("Accepted as the new normal")


def test_a_wall_of_200_is_sorted_filtered_and_asks_only_for_what_is_on_screen():
    names = [f"camera {number}" for number in range(200)]
    with simulated(*names) as site, open_page() as page:
        site.feed(*(stats(1, stream=name) for name in names))
        with page.expect_response("**/previews?*"):
            page.goto(site.url)
        assert 0 < len({lease[0] for lease in site.shown}) < 40
        site.feed(alert(stream="camera 150"), alert(id="b", stream="camera 199", kind="stream_down"))
        expect(page.locator(".tile h2")).to_have_text([names[199], names[150], *names[:150], *names[151:199]])
        page.keyboard.press("/")
        page.keyboard.type("blurred")
        expect(page.locator(".tile:visible")).to_have_count(1)
        page.keyboard.press("Enter")
        page.keyboard.press("Enter")
        expect(page.locator("h1")).to_have_text("camera 150")


def test_names_stay_text_pictures_are_turned_and_a_phone_does_not_scroll_sideways():
    name = "../<img src=x onerror=alert(1)>/門&a=%2F#?" + "long" * 20
    coded = np.zeros((40, 80), np.uint8)
    coded[:, 40:] = 255  # anticlockwise, the right half becomes the top
    jpeg = cv2.imencode(".jpg", coded)[1].tobytes()
    measure = "c => [c.width, c.height, c.getContext('2d').getImageData(20, 10, 1, 1).data[0] > 200]"
    with simulated(name) as site, open_page(viewport={"width": 360, "height": 700}) as page:
        site.feed(stats(1, stream=name), alert(stream=name), Preview(name, jpeg, 90))
        page.goto(site.url)
        assert page.locator("canvas[data-drawn]").evaluate(measure) == [40, 80, True]
        for link in (".tile", ".alerts a", "nav a[href='#/alerts']", ".alerts a"):
            expect(page.locator(link)).to_be_visible()
            expect(page.locator("main")).to_contain_text(name)
            assert page.evaluate("document.documentElement.scrollWidth") == 360
            page.locator(link).click()
        expect(page.locator("h1")).to_have_text("Blur from the source")


def test_the_keyboard_zooms_and_pans_and_the_focus_meter_holds_its_peak():
    def after(key):
        with page.expect_request("**/alerts?*since*") as asked:
            page.keyboard.press(key)
        query = parse_qs(urlsplit(asked.value.url).query)
        return float(query["since"][0]), float(query["until"][0])

    def hold(detail, text):
        while text not in page.locator(".focus").inner_text():
            assert time.monotonic() < deadline
            site.feed(Focus("gate", detail))

    deadline = time.monotonic() + 180
    with simulated("gate") as site, open_page() as page:
        site.feed(*(stats(t, time.time() - 600 + t) for t in range(600)))
        page.goto(f"{site.url}/#/stream?name=gate")
        expect(page.locator(".timeline .trace")).to_have_count(2)
        hold(4.0, "100%")
        hold(1.0, "25%")
        page.get_by_role("button", name="Reset peak").click()
        hold(1.0, "100%")

        page.locator(".timeline").focus()
        since, until = after("-")
        assert until - since == pytest.approx(240 * 1.2)
        after("ArrowLeft")
        expect(page.get_by_role("button", name="Back to now")).to_be_visible()
        page.keyboard.press("End")
        expect(page.get_by_role("button", name="Following")).to_be_visible()


def test_a_token_given_once_serves_for_events_and_changes():
    token = "a-token-of-enough-length"
    with simulated("gate", token=token) as site, open_page() as page:
        site.feed(stats(1))
        page.goto(f"{site.url}/?token={token}#/stream?name=gate")
        expect(page.locator(".heading .badge")).to_have_text("Sharp")
        page.get_by_role("button", name="Accept as the new normal").click()
        page.get_by_role("button", name="Accept", exact=True).click()
        expect(page.locator("main")).to_contain_text("Asked to relearn")
        assert (site.relearned, token in page.url) == (["gate"], False)


def test_a_lost_connection_is_said_and_recovered_from():
    port = free_port()
    with open_page(expected_errors=["net::ERR_"]) as page:
        with simulated("gate", port=port) as site:
            page.goto(site.url)
            expect(page.locator(".tile h2")).to_have_text("gate")
        expect(page.get_by_role("alert")).to_contain_text("connection to blurwatch is lost")
        with simulated("yard", port=port):
            expect(page.locator(".tile h2")).to_have_text(["yard"])
            expect(page.get_by_role("alert")).to_be_hidden()


def test_perceptual_readings_show_only_where_a_stream_opted_in(tmp_path):
    record(Footage(seconds=9, qp_spike=(5, 7)), clip := tmp_path / "gate.ts")
    watching = served("watch", clip, "--follow", "--perceptual", "edge_blur")
    with watching as (_, url), open_page() as page:
        page.goto(url)
        page.locator(".tile").click()
        expect(page.locator(".facts")).to_contain_text(re.compile(r"Edge blur \(DMOS\)-?\d"))
        expect(page.locator(".facts")).not_to_contain_text("Out of focus")
        page.get_by_label("Blur measure").select_option("edge_blur")
        expect(page.locator(".trace.edge_blur")).to_have_attribute("d", re.compile(r"^M\d"))
        page.locator("main a[href*='id=']:visible").first.click()
        expect(page.get_by_role("row", name="Edge blur")).to_contain_text(re.compile(r"\d+\.\d-?\d+\.\d"))


@pytest.mark.parametrize(
    ("kind", "title", "seen", "canvases"),
    [("covered", "Lens covered", "100%4%", 4), ("moved", "Camera moved", "100%20%", 2)],
)
def test_a_lost_view_outranks_blur_is_explained_and_can_be_accepted(kind, title, seen, canvases):
    jpeg, fired = cv2.imencode(".jpg", np.zeros((90, 160), np.uint8))[1].tobytes(), fault(kind, "yard")
    with simulated("gate", "yard") as site, open_page() as page:
        site.feed(stats(1), stats(1, stream="yard"), fault("blur"))
        site.feed(
            Snapshots("yard", fired.id, jpeg, jpeg, Region(0, 0, 0.5, 0.5)), fired, fault("blur", "yard")
        )
        page.goto(site.url)
        expect(page.locator(".tile .badge")).to_have_text([kind.capitalize(), "Blurred"])
        page.locator(".tile").first.click()
        page.get_by_role("link", name="See the alert").click()
        expect(page.locator("h1")).to_have_text(title)
        expect(page.locator("canvas[data-drawn]")).to_have_count(canvases)
        expect(page.get_by_role("row", name="Usual view still seen")).to_contain_text(seen)
        page.get_by_role("button", name="Accept as the new normal").click()
        page.get_by_role("button", name="Accept", exact=True).click()
        expect(page.locator("main")).to_contain_text("Asked to relearn")
        assert site.relearned == ["yard"]
