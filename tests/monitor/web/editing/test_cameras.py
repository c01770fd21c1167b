"""The editing routes, on a monitor that reloads but opens no stream."""

import tomllib
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
import requests

from blurwatch.cli.editing import CameraEditor
from blurwatch.cli.plan import Request, make_plan
from blurwatch.cli.reloading import Reloader
from blurwatch.records import Region
from blurwatch.web.dashboard.api import Dashboard
from blurwatch.web.editing.api import editing_routes
from blurwatch.web.endpoint import Endpoint
from blurwatch.web.server import serving

ADMIN, READER = "the-admin-token-of-the-tests", "the-read-token-of-the-tests"
SECRETS = ("hunter2", "swordfish", "opensesame")
SITE = """\
[defaults]
username = "viewer"
password = "${PASSWORD}"

[streams.gate]  # takes the default login
source = "rtsp://gate.example.com/1"
labels = { zone = "a", floor = 1 }

[streams.dock]
source = "rtsp://admin:swordfish@dock.example.com/1"

[streams.shed]
source = "https://shed.example.com/${KEY}/live?token=opensesame"
username = "shed"
password = "swordfish"

[streams.hidden]
source = "${WHOLE}"
"""


class EagerReloader(Reloader):
    def ask(self):
        answer = super().ask()
        self.poll()
        return answer


class Current:
    """Stands for each test's editor, so that one server does for all."""

    editor = None

    def __getattr__(self, name):
        return getattr(self.editor, name)


@contextmanager
def server(editor, *tokens):
    endpoint = Endpoint("127.0.0.1", 0, **dict(zip(("token", "read_token"), tokens, strict=False)))
    dashboard = Dashboard(print, print)
    with serving(endpoint, endpoint.listen(), dashboard.routes(*editing_routes(editor))) as url:
        yield url


@pytest.fixture(scope="module")
def shared():
    current = Current()
    with server(current, ADMIN, READER) as url:
        yield url, current


@pytest.fixture
def start(shared, tmp_path, monkeypatch):
    url, current = shared
    monkeypatch.setenv("PASSWORD", "hunter2")
    monkeypatch.setenv("KEY", "opensesame")
    monkeypatch.setenv("WHOLE", "rtsp://root:swordfish@hidden.example.com/1")
    path = tmp_path / "site.toml"

    def call(method, body=None, token=ADMIN, route="cameras", base=url, **query):
        """The answer's fields and its status. No answer may hold a secret."""
        if method != "GET":
            query.setdefault("revision", call("GET").get("revision", "none"))
        with requests.Session() as client:
            client.trust_env = False
            headers = {"Authorization": f"Bearer {token}"}
            response = client.request(method, f"{base}/api/v1/{route}", query, headers=headers, json=body)
        assert not [secret for secret in SECRETS if secret in response.text]
        return response.json() | {"status": response.status_code}

    def start(text=SITE, **typed):
        path.write_text(text)
        request = Request(**{"config_path": path, "serve": "0", **typed})
        reloader = EagerReloader(request, make_plan(request), lambda _: None, lambda _: None)
        current.editor = CameraEditor(request, reloader)
        return SimpleNamespace(
            call=call,
            path=path,
            editor=current.editor,
            reloader=reloader,
            spec=lambda name: reloader.plan.specs[name],
        )

    return start


def test_cameras_are_shown_without_their_secrets(start):
    shown = [(each["source"], each["login"], each["username"]) for each in start().call("GET")["cameras"]]
    assert shown == [
        ("rtsp://gate.example.com/1", "default", "viewer"),
        ("rtsp://dock.example.com/1", "own", "admin"),
        ("https://shed.example.com/***/live?token=***", "own", "shed"),
        ("rtsp://hidden.example.com/1", "own", "root"),
    ]


def test_a_change_is_saved_and_applied(start):
    site = start()
    changes = {"masks": [[0, 0, 0.5, 0.1]], "roi": [0, 0.2, 1, 0.8], "labels": {"zone": None, "side": "b"}}
    answer = site.call("PATCH", changes, name="gate")
    assert (answer["status"], answer["applied"], answer["report"]) == (200, True, "changed 1 stream (gate)")
    assert site.spec("gate").labels == {"floor": "1", "side": "b"}
    assert "[streams.gate]  # takes the default login" in site.path.read_text()
    shown = site.call("GET", token=READER, route="regions", stream="gate")
    assert (shown["masks"], shown["roi"]) == (changes["masks"], changes["roi"])


def test_a_camera_is_added_and_removed(start):
    site = start()
    site.call("POST", {"name": ' a "b".c ', "source": "rtsp://me:p@ss#1@new.example.com/1"})
    assert site.spec('a "b".c').address == "rtsp://me:p%40ss%231@new.example.com/1"
    assert site.call("DELETE", name='a "b".c')["report"] == 'removed 1 stream (a "b".c)'
    assert site.path.read_text() == SITE
    assert site.call("DELETE", name='a "b".c')["status"] == 404


def test_a_password_in_a_file_that_all_can_read_is_pointed_out(start):
    site = start()
    for mode, warnings in ((0o644, 1), (0o640, 0)):
        site.path.chmod(mode)
        notes = site.call("PATCH", {"login": {"username": "a", "password": str(mode)}}, name="gate")["notes"]
        assert sum("chmod" in note for note in notes) == warnings


def test_only_the_admin_edits_also_on_loopback(start):
    site = start()
    assert (
        site.call("GET", token=READER)["status"]
        == site.call("DELETE", token=READER, name="gate")["status"]
        == 403
    )
    with server(site.editor) as url:
        for answer in (site.call("GET", base=url), site.call("DELETE", base=url, name="gate")):
            assert (answer["status"], "BLURWATCH_TOKEN" in answer["error"]) == (403, True)
    assert site.path.read_text() == SITE


NOT_NETWORK = [
    "a.mp4",
    "-",
    "/dev/video0",
    "file:///a.mp4",
    "pipe:0",
    "concat:a|b",
    "a.sdp",
    "${WHOLE}",
    "unix://a",
]
BAD_CHANGES = [
    *(({"source": source}, "only a network address") for source in (*NOT_NETWORK, "crypto+file://a")),
    *(({"source": f"rtsp://{host}/1"}, "host or port") for host in ("", "a:99999", "${HOST}", "a#@b")),
    ({"source": "rtsp://gate.example.com/a b"}, "space"),
    ({"source": "rtsp://gate.example.com/1?token=***"}, "type that again"),
    ({"source": 5}, "as text"),
    *(({key: "x"}, "only these") for key in ("model", "follow", "password", "duration")),
    ({"sensitivity": 9}, "from 0.25 to 4"),
    ({"masks": [[0.9, 0, 0.5, 0.5]]}, "inside the picture"),
    ({"masks": [[[[0]]]]}, "nested"),
    ({"labels": {"job": "a"}}, "reserved"),
    ({"labels": {"a": "b\n[serve]"}}, "control character"),
    ({"labels": {"a": "\ud800"}}, "control character"),
    ({"login": {"password": "x"}}, "user name"),
    ([], "JSON object"),
]


def test_a_bad_change_is_refused_with_its_cause(start):
    site = start()
    for changes, words in BAD_CHANGES:
        answer = site.call("PATCH", changes, name="gate")
        assert (answer["status"], words in answer["error"]) == (400, True), (changes, answer)
    for name in ("gate", " ", None, "a\nb", "rtsp://a:b@c/d"):
        assert site.call("POST", {"name": name, "source": "udp://:5000"})["status"] == 400
    assert site.path.read_text() == SITE


def test_nothing_typed_is_expanded(start):
    site = start()
    login = {"username": "${PASSWORD}", "password": "$${PASSWORD}"}
    site.call(
        "PATCH",
        {"source": "rtsp://a.example.com/${KEY}", "login": login, "labels": {"a": "${KEY}"}},
        name="gate",
    )
    assert site.spec("gate").address == "rtsp://%24%7BPASSWORD%7D:%24%24%7BPASSWORD%7D@a.example.com/${KEY}"
    assert site.spec("gate").labels["a"] == "${KEY}"
    assert site.call("GET")["status"] == 200


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("gate", {"source": "rtsp://other.example.com/1"}),
        ("gate", {"source": "rtsp://gate.example.com:8554/1"}),
        ("gate", {"source": "rtsp://dock.example.com/1"}),
        ("gate", {"source": "rtsp://gate.example.com/1@other.example.com/"}),
        ("dock", {"source": "rtsp://other.example.com/1"}),
        ("dock", {"login": "default"}),
        ("shed", {"source": "http://shed.example.com/live"}),
        ("hidden", {"source": "rtsp://other.example.com/1"}),
        (None, {"name": "new", "source": "rtsp://other.example.com/1"}),
    ],
)
def test_a_stored_login_goes_to_no_new_host(start, name, changes):
    site = start()
    answer = site.call("PATCH" if name else "POST", changes, name=name)
    assert (answer["status"], "type the user name and password" in answer["error"]) == (400, True)
    assert site.path.read_text() == SITE


@pytest.mark.parametrize(
    ("name", "changes", "address"),
    [
        ("gate", {"source": "rtsp://GATE.example.com:554/2"}, "rtsp://viewer:hunter2@GATE.example.com:554/2"),
        ("dock", {"source": "rtsp://dock.example.com/2"}, "rtsp://admin:swordfish@dock.example.com/2"),
        ("dock", {"source": "rtsp://other.example.com/2", "login": "none"}, "rtsp://other.example.com/2"),
        ("dock", {"login": {"username": "me", "password": ""}}, "rtsp://me:@dock.example.com/1"),
        ("gate", {"source": "rtsp://me@other.example.com/1"}, "rtsp://me:@other.example.com/1"),
        ("shed", {"source": "srt://other.example.com:9000"}, "srt://other.example.com:9000"),
        ("hidden", {"source": "rtsp://hidden.example.com/1"}, "rtsp://root:swordfish@hidden.example.com/1"),
    ],
)
def test_a_login_is_kept_for_its_host_or_replaced(start, name, changes, address):
    site = start()
    assert site.call("PATCH", changes, name=name)["status"] == 200
    assert site.spec(name).address == address


def test_a_camera_that_had_no_login_gets_none_from_the_defaults(start):
    site = start(SITE + '[streams.clip]\nsource = "clip.ts"\n')
    site.call("PATCH", {"source": "rtsp://other.example.com/1"}, name="clip")
    assert site.spec("clip").address == "rtsp://other.example.com/1"


def test_a_change_by_hand_is_not_overwritten(start):
    site = start()
    revision = site.call("GET")["revision"]
    site.path.write_text(SITE + "# by hand\n")
    assert site.call("DELETE", name="gate", revision=revision)["status"] == 412
    site.path.write_text(SITE + "timout = 1\n")
    assert "mean timeout?" in site.call("DELETE", name="gate")["error"]
    assert site.path.read_text() == SITE + "timout = 1\n"


def test_a_read_only_file_gives_lines_that_say_the_same(start):
    site = start()
    site.path.chmod(0o444)
    assert "read-only" in site.call("GET")["read_only"]
    answer = site.call("PATCH", {"source": "rtsp://dock.example.com/2", "roi": [0, 0, 1, 0.5]}, name="dock")
    assert (answer["status"], answer["saved"]) == (409, False)
    assert answer["paste"]["lines"] == 'source = "rtsp://admin:***@dock.example.com/2"\nroi = [0, 0, 1, 0.5]'
    assert (
        "Delete the present source" in answer["paste"]["steps"][0]
        and "under [streams.dock]" in answer["paste"]["steps"][1]
    )
    lines = site.call("POST", {"name": "a b", "source": "rtsp://me:swordfish@a.example.com/1"})["paste"][
        "lines"
    ]
    added = {"source": "rtsp://a.example.com/1", "username": "me", "password": "***"}
    assert tomllib.loads(SITE + lines)["streams"]["a b"] == added
    assert "Delete the camera streams.shed" in site.call("DELETE", name="shed")["paste"]["steps"][0]
    assert site.path.read_text() == SITE


@pytest.mark.parametrize(
    ("text", "where", "lines"),
    [
        ('streams.a.source = "a.ts"', "above the first table", "streams.a.timeout = 3"),
        ('[streams]\na.source = "a.ts"', "under [streams]", "a.timeout = 3"),
        ('[streams]\na = { source = "a.ts" }', "inside the { } of streams.a", "timeout = 3"),
    ],
)
def test_the_lines_fit_the_way_that_the_camera_is_written(start, text, where, lines):
    site = start(text)
    site.path.chmod(0o444)
    paste = site.call("PATCH", {"timeout": 3}, name="a")["paste"]
    assert (where in paste["steps"][0], paste["lines"]) == (True, lines)


def test_a_trial_leaves_the_file_alone(start):
    site = start(sources=["gate=recording.mp4"])
    assert "trial" in site.call("PATCH", {"timeout": 3}, name="gate")["error"]
    assert site.path.read_text() == SITE


def test_what_the_command_line_overrides_is_said(start):
    site = start(sources=["gate=a.mp4", "b.mp4"], trial=False, options={"masks": (Region(0, 0, 0.1, 0.1),)})
    assert "--mask" in site.call("PATCH", {"masks": [[0, 0, 1, 0.5]]}, name="dock")["notes"][0]
    assert site.call("GET", route="regions", stream="dock")["masks"] == [[0, 0, 0.1, 0.1]]
    assert "overrides the file's" in site.call("PATCH", {"login": "none"}, name="gate")["notes"][0]
    assert "still watched" in site.call("DELETE", name="gate")["notes"][0]
    assert "command line" in site.call("POST", {"name": "b", "source": "udp://:5000"})["error"]


def test_a_first_camera_beside_typed_sources_warns_of_the_trial(start):
    site = start("", sources=["a.mp4"])
    assert "--no-trial" in site.call("POST", {"name": "b", "source": "udp://:5000"})["notes"][0]


def test_the_first_camera_is_added_and_the_last_removed(start):
    site = start("# Nothing yet.\n")
    assert site.call("POST", {"name": "a", "source": "udp://:5000"})["applied"]
    assert "last camera" in site.call("DELETE", name="a")["notes"][0]
    assert (site.reloader.plan.specs, site.path.read_text()) == ({}, "# Nothing yet.\n")


def test_without_a_file_there_is_nothing_to_edit(start):
    assert "--config" in start(config_path=None, sources=["a.mp4"]).call("GET")["error"]
