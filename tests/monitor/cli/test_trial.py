"""A run that types a source beside a site's streams leaves the site alone."""

import socket
from contextlib import closing

import pytest

from blurwatch.cli.plan import Request, make_plan
from blurwatch.cli.reloading import Reloader
from blurwatch.history import History, HistoryReader
from blurwatch.history.baselines import stored_baselines
from blurwatch.records.checkpoints import Checkpoint
from blurwatch.records.status import Opened
from tests.support.alerts import alert, receiver, stats
from tests.support.command import call, complaints, records

CAMERA = "rtsp://127.0.0.1/never-opened"
GATE = f'streams.gate.source = "{CAMERA}"\n'
SHARED = """
history.path = "site.db"
serve.listen = {port}
notifications.ops.url = "{url}"
heartbeat.url = "{url}"
"""


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.delenv("BLURWATCH_TOKEN", raising=False)

    def write(streams, port=9464, url="http://127.0.0.1/never-opened"):
        (tmp_path / "site.toml").write_text(streams + SHARED.format(port=port, url=url))
        return tmp_path / "site.toml"

    return write


@pytest.mark.parametrize(
    ("streams", "typed", "is_trial"),
    [
        (GATE, {}, False),
        (GATE, {"sources": [f"gate={CAMERA}"]}, False),
        (GATE, {"sources": ["gate=recording.mp4"]}, True),
        (GATE, {"sources": ["recording.mp4"], "names": ["gate"]}, True),
        (GATE, {"sources": [f"{CAMERA}/other"]}, True),
        (GATE, {"sources": ["recording.mp4"], "trial": False}, False),
        ("", {"sources": [f"gate={CAMERA}"]}, False),
        ("", {"sources": ["recording.mp4"], "trial": True}, True),
    ],
)
def test_where_the_line_is(site, streams, typed, is_trial):
    plan = make_plan(Request(site(streams), **typed))
    used = (plan.config.notifications, plan.config.history_path, plan.config.heartbeat, plan.endpoint)
    assert [bool(each) for each in used] == [not is_trial] * 4


def test_flags_still_do_what_they_say(site, tmp_path):
    plan = make_plan(Request(site(GATE), ["gate=a.mp4"], db=tmp_path / "own.db", serve="0"))
    assert (plan.config.history_path.name, plan.endpoint.port) == ("own.db", 0)
    assert "configuration's notification targets and heartbeat alone" in plan.trial.notice()


@pytest.mark.parametrize(("before", "after", "notifies"), [(GATE, "", False), ("", GATE, True)])
def test_a_reload_neither_begins_nor_ends_a_trial(site, before, after, notifies):
    request, applied = Request(site(before), ["a.mp4"]), []
    reloader = Reloader(request, make_plan(request), applied.append, lambda line: None)
    site(after)
    reloader.reload()
    assert bool(applied[0].notifications) == notifies


def test_the_manuals_trial_touches_nothing(site, tmp_path, clean_video):
    with closing(History(tmp_path / "site.db")) as history:
        history.write([alert(at=1e9), Checkpoint("yard", b"live")])
    before = (tmp_path / "site.db").read_bytes()
    with receiver() as server, socket.create_server(("127.0.0.1", 0)) as production:
        config = site(GATE, production.getsockname()[1], server.url)
        result = call("watch", "--config", config, f"gate={clean_video}", "--json", "--limit", "qp=1")
    assert (result.returncode, bool(records(result.stdout, "alert")), server.requests) == (0, True, [])
    assert (tmp_path / "site.db").read_bytes() == before
    [line] = complaints(result.stderr)
    assert "trial" in line and "--no-trial" in line


def test_a_recording_never_replaces_a_live_baseline(tmp_path):
    for live, baseline in ((True, b"live"), (False, b"recorded")):
        with closing(History(tmp_path / "h.db")) as history:
            for stream, is_live in (("gate", live), ("clip", False)):
                second = stats(1, 4e9 if is_live else None, stream)
                history.write([Opened(stream, "h264", 64, 64, is_live), second, Checkpoint(stream, baseline)])
    assert stored_baselines(tmp_path / "h.db") == {"gate": b"live", "clip": b"recorded"}
    assert len(HistoryReader(tmp_path / "h.db").series()) == 4
