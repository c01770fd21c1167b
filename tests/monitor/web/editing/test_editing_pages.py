"""Logging in and editing, in a browser and through a proxy."""

import os
import tomllib
from contextlib import closing, contextmanager

import cv2
import numpy as np
import pytest
from playwright.sync_api import expect

from blurwatch.cli.editing import CameraEditor
from blurwatch.cli.plan import Request, make_plan
from blurwatch.cli.reloading import Reloader
from blurwatch.records.checkpoints import Roster
from blurwatch.records.previews import Preview
from blurwatch.web.dashboard.api import Dashboard
from blurwatch.web.editing.api import editing_routes
from blurwatch.web.endpoint import Endpoint
from blurwatch.web.server import serving
from tests.support.browser import open_page
from tests.support.command import started
from tests.support.proxy import reverse_proxy
from tests.support.requirements import require_rtsp_server
from tests.support.rtsp import RtspServer
from tests.support.servers import http_folder

pytestmark = pytest.mark.slow

ADMIN, READER = "the-admin-token-of-the-tests", "the-read-token-of-the-tests"
SITE = '[streams.gate]  # by the road\nsource = "rtsp://admin:swordfish@gate.example.com/1"\n'


@contextmanager
def one_turned_camera(path, token=ADMIN):
    """Serves a camera whose 320×180 picture is shown upright. No stream is opened."""
    path.write_text(SITE)
    request = Request(path)
    reloader = Reloader(request, make_plan(request), print, print)
    ask = reloader.ask
    reloader.ask = lambda: (ask(), reloader.poll())[0]
    dashboard = Dashboard(lambda *_: None, print)
    jpeg = cv2.imencode(".jpg", np.full((180, 320), 128, np.uint8))[1].tobytes()
    for output in dashboard.outputs:
        records = [Roster({"gate": {}}), Preview("gate", jpeg, 90)]
        output.write([record for record in records if isinstance(record, output.accepts)])
    endpoint = Endpoint("127.0.0.1", 0, token, read_token=token and READER)
    routes = dashboard.routes(*editing_routes(CameraEditor(request, reloader)))
    with serving(endpoint, endpoint.listen(), routes) as url, closing(dashboard):
        yield url


def log_in(page, token):
    page.get_by_label("Token").fill(token)
    page.get_by_role("button", name="Log in").click()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def on_picture(page, x, y):
    box = page.locator(".stage canvas[data-drawn]").bounding_box()
    return box["x"] + x * box["width"], box["y"] + y * box["height"]


def drag(page, start, end):
    page.mouse.move(*on_picture(page, *start))
    page.mouse.down()
    page.mouse.move(*on_picture(page, *end), steps=2)
    page.mouse.up()


def swipe(page, start, end):
    device = page.context.new_cdp_session(page)
    points = [[dict(zip("xy", on_picture(page, *each), strict=True))] for each in (start, end)]
    for kind, touched in zip(("touchStart", "touchMove", "touchEnd"), (*points, []), strict=True):
        device.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touched})


def camera_in(path):
    return tomllib.loads(path.read_text())["streams"]["gate"]


def test_a_link_in_webmail_leads_through_the_login_to_its_page_behind_a_proxy(tmp_path):
    with (
        one_turned_camera(tmp_path / "site.toml") as url,
        reverse_proxy(url) as public,
        http_folder(tmp_path) as mail,
        open_page(expected_errors=["401", "404", "MIME type"]) as page,
    ):
        (tmp_path / "mail.html").write_text(f'<a href="{public}#/stream?name=gate">See</a>')  # with no slash

        def follow_link():
            page.goto(f"{mail.replace('127.0.0.1', 'localhost')}/mail.html")  # another site
            page.get_by_text("See").click()
            page.wait_for_url(f"{public}/#/stream?name=gate")

        follow_link()
        log_in(page, "wrong")
        expect(page.get_by_role("alert")).to_contain_text("not a token")
        log_in(page, READER)
        expect(page.get_by_text("Read-only", exact=True)).to_be_visible()
        expect(page.get_by_role("link", name="Edit camera")).to_be_hidden()
        follow_link()
        expect(page.get_by_role("heading", name="gate")).to_be_visible()
        expect(page.locator("#connection")).to_have_text("Live")
        press(page, "Log out")
        expect(page.get_by_label("Token")).to_be_visible()
        page.goto(f"{public}/?token={ADMIN}#/cameras")
        expect(page.get_by_role("link", name="Add a camera")).to_be_visible()
        assert page.url == f"{public}/#/cameras"


def test_masks_and_the_region_are_drawn_on_the_picture_as_shown(tmp_path):
    path = tmp_path / "site.toml"
    with one_turned_camera(path) as url, open_page(expected_errors=["412", "409"], has_touch=True) as page:
        page.goto(f"{url}/?token={ADMIN}#/stream?name=gate")
        page.get_by_role("link", name="Edit camera").click()
        (left, top), (right, bottom) = on_picture(page, 0, 0), on_picture(page, 1, 1)
        assert (right - left) / (bottom - top) == pytest.approx(180 / 320, abs=0.01)
        drag(page, (0.5, 0.1), (-0.2, -0.05))
        swipe(page, (0.6, 0.6), (0.8, 0.7))
        drag(page, (0.8, 0.7), (0.9, 0.9))  # by its corner
        press(page, "Add the region")
        for key in ("ArrowRight", "Shift+ArrowUp"):
            page.keyboard.press(key)
        path.write_text(f"# By hand.\n{SITE}")
        press(page, "Save")
        press(page, "Read it again, and keep my changes")
        expect(page.get_by_text("Not saved yet.")).to_be_visible()
        press(page, "Save")
        expect(page.get_by_text("Saved and applied")).to_be_visible()
        assert path.read_text().startswith(f"# By hand.\n{SITE}")
        assert camera_in(path)["roi"] == [0.11, 0.1, 0.8, 0.79]
        assert np.allclose(camera_in(path)["masks"], [[0, 0, 0.5, 0.1], [0.6, 0.6, 0.3, 0.3]], atol=0.01)

        path.chmod(0o444)
        page.get_by_label("Address").fill("rtsp://gate.example.com/2")
        press(page, "Save")
        expect(page.locator(".outcome pre")).to_have_text('source = "rtsp://admin:***@gate.example.com/2"')
        assert "swordfish" not in page.content()
        page.get_by_role("link", name="See the stream").click()
        expect(page.locator(".regions .mask")).to_have_count(2)


def test_without_a_token_the_page_says_how_to_set_one(tmp_path):
    with one_turned_camera(tmp_path / "site.toml", None) as url, open_page() as page:
        page.goto(f"{url}/#/cameras")
        expect(page.locator("pre")).to_contain_text("BLURWATCH_TOKEN")


def test_the_command_starts_with_no_camera_watches_one_that_is_added_and_outlives_it(tmp_path, clean_video):
    require_rtsp_server()
    path, empty = tmp_path / "site.toml", "# No cameras yet.\n[serve]\nlisten = 0\n"
    path.write_text(empty)
    environment = os.environ | {"BLURWATCH_TOKEN": ADMIN}
    with (
        RtspServer({"gate": clean_video}, ("me", "p@ss"), loop=True) as camera,
        started("watch", "--config", path, text=True, env=environment) as process,
        open_page() as page,
    ):
        page.goto(f"{process.stderr.readline().split()[-1]}/?token={ADMIN}#/cameras")
        page.get_by_role("link", name="Add a camera").click()
        typed = {
            "Name": "gate",
            "Address": f"rtsp://127.0.0.1:{camera.port}/gate",
            "User name": "me",
            "Password": "p@ss",
        }
        for label, text in typed.items():
            page.get_by_label(label, exact=True).fill(text)
        press(page, "Add camera")
        expect(page.locator(".stage canvas[data-drawn]")).to_be_visible()
        press(page, "Remove camera")
        press(page, "Remove")
        expect(page.get_by_text("That was the last camera")).to_be_visible()
        assert (path.read_text(), process.poll()) == (empty, None)
