"""The real command's own troubles, on every surface."""

import re
import signal

import pytest
from playwright.sync_api import expect

from tests.support.browser import open_page
from tests.support.command import PATIENCE, eventually
from tests.support.dashboard import api, served
from tests.support.receivers import http_server
from tests.support.web import request, value


@pytest.mark.slow
def test_troubles_show_everywhere_hold_back_the_heartbeat_and_clear(tmp_path, clean_video):
    config = tmp_path / "site.toml"
    with (
        http_server(lambda path, body: (503 if path == "/dead" else 200, b"")) as server,
        open_page(expected_errors=["ERR_"], viewport={"width": 390, "height": 800}) as page,
    ):
        site = f"""
            streams.gate = {{ source = "{clean_video}", follow = true, timeout = {PATIENCE}, limits.qp = 1 }}
            notifications."<b>ops".url = "{server.url}/dead"
        """
        heartbeat = f'heartbeat = {{ url = "{server.url}/hunter2", interval = 1 }}'
        config.write_text(site)
        with served("watch", "--config", config) as (process, url):

            def reload(text, kinds):
                config.write_text(text)
                process.send_signal(signal.SIGHUP)
                eventually(lambda: [each["kind"] for each in api(url, "troubles")["troubles"]][:2] == kinds)

            def paths():
                return [path for path, *_ in server.requests]

            page.goto(url)
            reload("nonsense", ["target", "reload"])
            expect(page.locator("#troubles li")).to_contain_text(["Cannot notify <b>ops", "Not reloaded"])
            assert page.evaluate("document.documentElement.scrollWidth") == 390
            health = request(url, "/healthz")
            assert health.status == 200
            assert re.fullmatch(r"ok\ntrouble: target: .*HTTP 503.*\ntrouble: reload: .*\n", health.text)
            assert value(request(url, "/metrics").text, "trouble", kind="target", subject="<b>ops") == 1

            reload(site + heartbeat, ["target"])
            tries = len(paths())
            eventually(lambda: len(paths()) > tries)
            assert set(paths()) == {"/dead"}

            reload(site.replace("/dead", "/alive") + heartbeat, [])
            eventually(lambda: {"/alive", "/hunter2"} <= set(paths()))
            expect(page.locator("#troubles")).to_be_hidden()
            assert request(url, "/healthz").text == "ok\n"
            metrics = request(url, "/metrics").text
            assert value(metrics, "trouble", kind="target") == 0
            process.terminate()
            assert "hunter2" not in metrics + "".join(process.communicate(timeout=PATIENCE))
