import asyncio
import json
import time
from contextlib import closing

import pytest

from blurwatch.history import History
from blurwatch.records import Summary
from blurwatch.records.checkpoints import Roster, Snapshots
from blurwatch.records.previews import Preview
from blurwatch.records.status import Connection, Failure, Opened
from blurwatch.web.dashboard import alerts
from blurwatch.web.dashboard.events import events
from blurwatch.web.dashboard.state import DashboardState
from blurwatch.web.dashboard.streams import KEPT_SECONDS
from tests.support.alerts import alert, stats
from tests.support.dashboard import api, simulated
from tests.support.web import request

THEN = int(time.time()) - 5000


def seconds(first, last, **values):
    return [stats(t, THEN + t, **values) for t in range(first, last)]


def test_a_stream_passes_through_its_states():
    steps = [
        (Opened("gate", "h264", 640, 360, True), "learning"),
        (stats(1), "ok"),
        (alert(), "blur"),
        (Connection("gate", False, 0), "down"),
        (stats(2, health="blur"), "blur"),
        (alert("resolved"), "ok"),
        (Failure("gate", "gone"), "failed"),
        (stats(3), "failed"),
        (Summary("gate", 1, 0, 1), "failed"),
    ]
    with simulated("gate") as site:
        for record, state in steps:
            site.feed(record)
            assert api(site.url, "streams")["streams"][0]["state"] == state


@pytest.mark.parametrize("name", ["a/b/../c", "..", "<b>&x=1#?%2F +", "門 🎥", "caf\udce9"])
def test_any_name_can_be_asked_for_as_it_is_listed(name):
    with simulated(name) as site:
        site.feed(stats(1, stream=name), alert(stream=name), Preview(name, b"jpeg"))
        listed = api(site.url, "streams")["streams"][0]["name"]
        assert len(api(site.url, "series", stream=listed)["points"]) == 1
        assert len(api(site.url, "alerts", stream=listed)["alerts"]) == 1
        assert api(site.url, "previews", stream=listed)["previews"][0]["picture"]
        assert site.shown[0][0] == name


def test_memory_keeps_the_last_minutes_and_thinning_keeps_a_spike():
    with simulated("gate") as site:
        site.feed(*seconds(0, 500), *seconds(500, 501, softness=3.0), *seconds(501, 1000))
        assert len(api(site.url, "series", stream="gate", points=5000)["points"]) == KEPT_SECONDS
        thinned = api(site.url, "series", stream="gate", points=20)["points"]
    assert len(thinned) == 20
    assert [point["t"] for point in thinned if point["softness"] == 3] == [500]
    assert (thinned[0]["haar"], thinned[0]["baseline"]["qp"]) == (None, 23.5)


def test_old_alerts_and_their_pictures_give_way_to_open_ones(monkeypatch):
    monkeypatch.setattr(alerts, "MOST_ALERTS", 3)
    monkeypatch.setattr(alerts, "MOST_PICTURE_BYTES", 25)
    with simulated("gate") as site:
        for t, key in enumerate("abcdef"):
            site.feed(Snapshots("gate", key, b"12345", b"67890"), alert(id=key, at=THEN + t))
            if key != "a":
                site.feed(alert("resolved", id=key, at=THEN + t))
        kept = [each["id"] for each in api(site.url, "alerts")["alerts"]]
        assert kept == list("feda")
        assert [key for key in kept if api(site.url, f"alerts/{key}")["pictures"]] == list("fa")


def test_the_history_serves_what_memory_lacks_and_nothing_comes_twice(tmp_path):
    earlier = [*seconds(0, 30), Snapshots("gate", "old", b"sharp", b"soft"), alert(id="old", at=THEN + 10)]
    later = [*seconds(30, 60), alert(id="new", at=THEN + 40)]
    with closing(History(tmp_path / "h.db")) as history:
        history.write(earlier + later)
    with simulated("gate", history=history.path) as site:
        site.feed(*later)
        assert [point["t"] for point in api(site.url, "series", stream="gate")["points"]] == list(range(60))
        listed = api(site.url, "alerts")["alerts"]
        assert [(each["id"], each["state"]) for each in listed] == [("new", "open"), ("old", "interrupted")]
        assert request(site.url, "/api/v1/alerts/old/during.jpg").text == "soft"
        history.path.unlink()
        assert len(api(site.url, "series", stream="gate")["points"]) == 30


def test_previews_are_asked_for_only_when_fetched_and_sent_once():
    with simulated("gate", "yard") as site:
        site.feed(Preview("gate", b"jpeg", 90))
        api(site.url, "streams")
        assert not site.shown
        picture = api(site.url, "previews", stream=["gate", "absent"])["previews"][0]["picture"]
        assert (picture["jpeg"], picture["rotation"]) == ("anBlZw==", 90)
        assert not api(site.url, "previews", stream="gate", after=picture["at"])["previews"][0]["picture"]
        assert {lease[:2] for lease in site.shown} == {("gate", False)}


def test_a_slow_reader_of_events_skips_to_the_present_and_misses_no_alert():
    state = DashboardState()
    state.write([Roster({"gate": {}, "yard": {}})])

    async def read():
        stream = events(state, lambda: False)
        await anext(stream)
        state.write([*seconds(0, 500), alert(), alert("resolved")])
        return await anext(stream)

    update, ended = (json.loads(line[5:]) for line in asyncio.run(read()).splitlines() if line[:5] == "data:")
    assert [(each["name"], each["latest"]["t"]) for each in update["streams"]] == [("gate", 499)]
    assert ended["state"] == "resolved"


def test_bad_requests_get_a_reason():
    refusals = [
        ("GET", "series", 400, "stream is required"),
        ("GET", "series?stream=gate&since=nan", 400, "since must"),
        ("GET", "series?stream=gate&since=5&until=4", 400, "until must"),
        ("GET", "alerts?limit=many", 400, "limit must"),
        ("GET", "previews?stream=gate&size=huge", 400, "size must"),
        ("GET", "alerts/absent", 404, "no such alert"),
        ("GET", "alerts/absent/stream.jpg", 404, "no such picture"),
        ("GET", "relearn?stream=gate", 405, "Not Allowed"),
        ("POST", "relearn?stream=absent", 404, "no such stream"),
        ("POST", "relearn?stream=gate", 409, "no pictures"),
    ]
    with simulated("gate") as site:
        for method, path, status, reason in refusals:
            response = request(site.url, f"/api/v1/{path}", method)
            assert (response.status, reason in json.loads(response.text)["error"]) == (status, True), path


def test_the_token_covers_pages_and_api():
    with simulated("gate", token="a-token-of-enough-length") as site:
        for path in (
            "/",
            "/static/main.js",
            "/api/v1/streams",
            "/api/v1/events",
            "/api/v1/alerts/a/during.jpg",
        ):
            assert request(site.url, path).status == 401


def test_another_site_can_neither_relearn_nor_start_previews():
    foreign = {"sec_fetch_site": "cross-site", "sec_fetch_dest": "image"}
    with simulated("gate") as site:
        site.feed(stats(1))
        assert request(site.url, "/api/v1/relearn?stream=gate", "POST", **foreign).status == 403
        assert request(site.url, "/api/v1/previews?stream=gate", **foreign).status == 403
        assert not (site.shown or site.relearned)
        assert request(site.url, "/", sec_fetch_site="cross-site", sec_fetch_dest="document").status == 200
        assert request(site.url, "/api/v1/relearn?stream=gate", "POST").status == 202
        assert site.relearned == ["gate"]
