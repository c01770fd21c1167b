import csv
import io
import time
from contextlib import closing

import pytest

from blurwatch.history import History, HistoryReader
from blurwatch.records.checkpoints import Roster
from blurwatch.records.teaching import Teaching
from blurwatch.web.dashboard import corrections
from blurwatch.web.dashboard.api import Dashboard
from blurwatch.web.endpoint import Endpoint
from blurwatch.web.server import serving
from tests.support.alerts import alert
from tests.support.dashboard import api, change, simulated
from tests.support.web import request

NOW = int(time.time())
ROSTER = Roster({"gate": {"site": "north"}, "dock": {"site": "north"}, "=yard": {}})


def ids(site, **query):
    return [each["id"] for each in api(site.url, "alerts", **query)["alerts"]]


def streams(site, member):
    return [each[member] for each in api(site.url, "streams")["streams"]]


def test_an_acknowledgement_outlasts_a_restart_and_can_be_taken_back(tmp_path):
    path, route = tmp_path / "h.db", "alerts/a/acknowledgement"
    with closing(History(path)) as history, simulated("gate", history=path) as site:
        history.write([fired := alert(at=NOW)])
        site.feed(fired)
        status, first = change(site.url, "POST", route, note=" Ladder\nordered ")
        assert (status, first["note"]) == (200, "Ladder ordered")
        assert change(site.url, "POST", route)[1] == first
    with closing(History(path, live_streams=["gate"])) as history, simulated("gate", history=path) as site:
        site.feed(*(each.alert for each in history.inherited))
        assert streams(site, "acknowledged") == [first["acknowledged"]]
        assert ids(site, search="ladder") == ["a"]
        assert change(site.url, "DELETE", route)[1]["acknowledged"] is None
        assert HistoryReader(path).alerts()[0].marks.note is None


def test_what_cannot_be_saved_is_refused_and_not_shown_as_done(tmp_path):
    with closing(History(tmp_path / "h.db")) as history:
        history.write([alert(at=NOW)])
    with simulated("gate", history=history.path, silences=history.silences) as site:
        site.feed(alert(at=NOW))
        history.path.unlink()
        for route in ("alerts/a/acknowledgement", "silences"):
            status, body = change(site.url, "POST", route, stream="gate", seconds=60)
            assert (status, "cannot write to" in body["error"]) == (503, True)
        assert streams(site, "acknowledged") == streams(site, "silenced_until") == [None]
        assert (ids(site), change(site.url, "GET", "alerts.csv")[0]) == (["a"], 503)


def test_pages_filters_and_exports_span_memory_and_the_history(tmp_path):
    records = [
        alert(id=str(n), stream=name, at=NOW + n, severity="critical" if n % 2 else "warning")
        for n, name in enumerate([*ROSTER.streams] * 3)
    ]
    with closing(History(tmp_path / "h.db")) as history:
        history.write([ROSTER, *records[:7]])
    with simulated(history=history.path) as site:
        site.feed(ROSTER, *records[5:])
        pages = [api(site.url, "alerts", limit=3, offset=offset) for offset in (0, 3, 6)]
        assert [each["id"] for page in pages for each in page["alerts"]] == list("876543210")
        assert [page["more"] for page in pages] == [True, True, False]
        assert ids(site, label="site=north", severity="critical") == list("731")
        assert ids(site, stream=["gate", "=yard"], state="open") == list("865")
        assert ids(site, search="YARD", until=NOW + 4, kind="") == list("52")
        assert (
            api(site.url, "alerts.json", stream="dock")["alerts"]
            == api(site.url, "alerts", stream="dock")["alerts"]
        )
        saved = request(site.url, "/api/v1/alerts.csv?search=yard&limit=1")
    rows = list(csv.DictReader(io.StringIO(saved.text.removeprefix("\ufeff"))))
    assert [(row["stream"], row["severity"]) for row in rows] == [
        ("'=yard", severity) for severity in ("warning", "critical", "warning")
    ]
    assert rows[0]["began"].endswith("Z") and "attachment" in saved.headers["Content-Disposition"]


def test_a_silence_marks_its_streams_and_their_new_alerts_until_it_is_ended():
    with simulated() as site:
        site.feed(ROSTER, alert(id="before"))
        status, made = change(site.url, "POST", "silences", label="site=north", seconds=600, note="painting")
        assert (status, made["streams"]) == (201, 2)
        assert api(site.url, "silences") == {"saved": False, "silences": [made]}
        assert api(site.url, "silences", stream="=yard")["silences"] == []
        assert streams(site, "silenced_until") == [made["until"], made["until"], None]
        site.feed(alert(id="during", stream="dock"), alert(id="elsewhere", stream="=yard"))
        assert change(site.url, "DELETE", f"silences/{made['id']}")[0] == 200
        assert (ids(site, silenced="true"), streams(site, "silenced_until")) == (["during"], [None] * 3)
        change(site.url, "POST", "silences", all="true", start="0:00", end="24:00", zone="Asia/Tokyo")
        site.feed(Roster({"added": {}}))
        assert streams(site, "silenced_until")[0] % 86400 == 15 * 3600


def test_an_alert_is_marked_only_once_its_stream_has_learned():
    route = "alerts/a/not-a-fault"
    with simulated("gate") as site:
        site.feed(alert(), Teaching("gate", teachable=("a",)))
        site.refusal = "it is too old"
        assert change(site.url, "POST", route) == (409, {"error": "it is too old"})
        assert ids(site, not_a_fault="true") == []
        site.refusal = None
        assert change(site.url, "POST", route)[1]["not_a_fault"]
        site.feed(Teaching("gate", taught=("a",)))
        assert change(site.url, "DELETE", route)[1]["not_a_fault"] is None
        assert site.corrections[1:] == [("teach", "gate", "a"), ("undo", "gate", "a")]


def test_a_stream_that_does_not_answer_is_said_not_to(monkeypatch):
    monkeypatch.setattr(corrections, "PATIENCE", 0)
    dashboard, endpoint = Dashboard(print, print), Endpoint("127.0.0.1", 0)
    dashboard.state.write([ROSTER, alert()])
    with serving(endpoint, endpoint.listen(), dashboard.routes()) as url:
        assert change(url, "POST", "alerts/a/not-a-fault")[0] == 504


def test_the_latest_accept_keeps_its_date_over_a_restart_and_is_the_one_undone(tmp_path):
    History(path := tmp_path / "h.db").close()
    dates = []
    for _ in range(2):
        with simulated("gate", history=path) as site:
            site.feed(Teaching("gate", accepts=("first", "second")))
            dates += streams(site, "accepted")
            assert change(site.url, "DELETE", "relearn", stream="gate")[0] == 200
    assert (dates[0] >= NOW, dates[1], site.corrections) == (True, dates[0], [("undo", "gate", "second")])


@pytest.fixture(scope="module")
def site():
    with simulated("gate") as site:
        site.feed(alert())
        yield site


@pytest.mark.parametrize(
    ("line", "status", "reason"),
    [
        ("GET alerts?severity=dire", 400, "severity must be one of"),
        ("GET alerts.csv?label=north", 400, "KEY=VALUE"),
        ("GET alerts?silenced=maybe", 400, "true or false"),
        ("GET alerts/a/acknowledgement", 405, "Not Allowed"),
        ("POST alerts/b/acknowledgement", 404, "no such alert"),
        (f"POST alerts/a/acknowledgement?note={'x' * 501}", 400, "at most 500"),
        ("DELETE relearn?stream=gate", 409, "no accepted normal"),
        ("POST silences?seconds=60", 400, "one of stream, label"),
        ("POST silences?stream=&seconds=60", 400, "stream is required"),
        ("POST silences?stream=gate", 400, "give seconds"),
        ("POST silences?stream=gate&seconds=inf", 400, "seconds must"),
        ("POST silences?stream=gate&until=5", 400, "in the future"),
        ("POST silences?stream=gaet&seconds=60", 404, "no such stream"),
        ("POST silences?label=a=b&seconds=60", 404, "no stream has"),
        ("POST silences?all=true&start=22:00&end=06:00", 400, "zone is required"),
        ("POST silences?all=true&start=22:00&end=06:00&zone=Berlin", 400, "IANA"),
        ("POST silences?all=true&start=22:00&end=06:00&zone=Europe", 400, "IANA"),
        ("POST silences?all=true&start=25:00&end=06:00&zone=UTC", 400, "start must"),
        ("POST silences?all=true&start=22:00&end=06:00&zone=UTC&days=", 400, "days must"),
        ("DELETE silences/absent", 404, "no such silence"),
    ],
    ids=lambda value: str(value)[:70],
)
def test_mistakes_get_a_reason(site, line, status, reason):
    method, path = line.split()
    response = request(site.url, f"/api/v1/{path}", method)
    assert (response.status, reason in response.text) == (status, True), response.text
