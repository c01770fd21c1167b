"""`init --onvif`, against a mock. Discovery runs only in a network namespace with nothing but loopback."""

import os
import pty
import subprocess
import sys
import tomllib
from contextlib import closing
from datetime import timedelta
from subprocess import PIPE

import pytest

from tests.support import command, servers
from tests.support.cluster import Namespace
from tests.support.onvif import Device, Profile, serving
from tests.support.requirements import require_cluster
from tests.support.starting import init

LOGIN = {"ONVIF_USER": "viewer", "ONVIF_PASSWORD": "hunter2 &<é>"}
CAMERA = [
    Profile("a", 640, "rtsp://127.0.0.1/sub"),
    Profile("a", 3840, "rtsp://127.0.0.1/jpeg", "JPEG"),
    Profile("a", 1920, "rtsp://admin:hunter3@127.0.0.1/main?channel=1&subtype=0"),
]
MAIN = "rtsp://viewer:${ONVIF_PASSWORD}@127.0.0.1/main?channel=1&subtype=0"


def ask(folder, device, env=LOGIN):
    with serving(device) as host:
        return init(folder, "--onvif", host, env=env)


@pytest.mark.parametrize(
    "kind",
    [
        {},
        {"media": 2},
        {"http_digest": True},
        {"lists_services": False},
        {"clock_ahead": timedelta(days=-900)},
    ],
    ids=str,
)
@pytest.mark.slow
def test_a_camera_gives_its_main_profile(tmp_path, kind):
    outcome = ask(tmp_path, Device(CAMERA, **kind))
    assert outcome.sources == {"127.0.0.1": MAIN}
    assert "1920x1080" in outcome.text and outcome.errors == []


def test_a_recorder_gives_each_channel_that_has_a_camera(tmp_path):
    profiles = [
        Profile("a", 640, "rtsp://0.0.0.0:554/102"),
        Profile("a", 3840, "rtsp://0.0.0.0:554/101", "H265"),
        Profile("b", 1920, None),
        Profile("c", 1920, "rtsp://camera.example.com/301?token=hunter3"),
    ]
    outcome = ask(tmp_path, Device(profiles, login=None, media=2), env={"ONVIF_USER": ""})
    assert list(outcome.sources.items()) == [
        ("127.0.0.1 channel 1", "rtsp://127.0.0.1:554/101"),
        ("127.0.0.1 channel 3", "rtsp://camera.example.com/301?token=${CAMERA_127_0_0_1_CHANNEL_3_TOKEN}"),
    ]
    assert list(outcome.left_out) == ["127.0.0.1 channel 2"]


def test_a_device_that_gives_another_host_for_itself_is_still_asked_where_it_was_found(tmp_path):
    with serving(other := Device([], login=("nobody", ""))) as elsewhere:
        name = elsewhere.replace("127.0.0.1", "localhost")
        outcome = ask(tmp_path, Device([Profile("a", 640, "rtsp://localhost/1")], calls_itself=name))
    assert outcome.sources == {"127.0.0.1": "rtsp://viewer:${ONVIF_PASSWORD}@127.0.0.1/1"}
    assert other.refusals == []


@pytest.mark.parametrize("http_digest", [False, True])
def test_a_wrong_password_is_not_tried_again(tmp_path, http_digest):
    device = Device(CAMERA, login=("viewer", "other"), http_digest=http_digest)
    outcome = ask(tmp_path, device)
    assert (outcome.status, outcome.left_out) == (3, {device.host: "wrong user name or password"})
    assert len(device.refusals) <= 1 and list(tmp_path.iterdir()) == []


def test_devices_that_fail_do_not_stop_the_others(tmp_path):
    closed = f"127.0.0.1:{servers.free_port()}"
    with serving(Device(CAMERA)) as camera, servers.http_folder(tmp_path) as website:
        outcome = init(tmp_path, "--onvif", closed, website, camera, env=LOGIN)
    assert outcome.sources == {"127.0.0.1": MAIN}
    assert "nothing is listening" in outcome.left_out[closed]
    assert "ONVIF" in outcome.left_out[website.removeprefix("http://")]


@pytest.mark.parametrize(
    ("host", "cause"), [("u:hunter2@127.0.0.1", "ONVIF_USER"), ("rtsp://127.0.0.1/1", "HOST:PORT")]
)
def test_a_bad_host_gets_one_line(tmp_path, host, cause):
    outcome = init(tmp_path, "--onvif", host)
    assert outcome.status == 2 and len(outcome.errors) == 1 and cause in outcome.errors[0]


def test_without_the_extra_one_line_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "blurwatch.setup.onvif", None)
    outcome = init(tmp_path, "--onvif", f"127.0.0.1:{servers.free_port()}")
    assert (outcome.status, len(outcome.errors)) == (2, 1) and "[onvif]" in outcome.errors[0]


@pytest.mark.slow
def test_a_terminal_is_asked_for_the_login_and_does_not_echo_the_password(tmp_path):
    ours, theirs = pty.openpty()
    shown = b""
    terminal = {"stdin": theirs, "stdout": theirs, "stderr": theirs, "start_new_session": True}
    with (
        serving(Device(CAMERA)) as host,
        command.started("init", "--onvif", host, cwd=tmp_path, **terminal) as process,
    ):
        os.close(theirs)
        for prompt, typed in (
            ("name", "viewer\n"),
            ("Password: ", LOGIN["ONVIF_PASSWORD"] + "\n"),
            ("9464", ""),
        ):
            while prompt.encode() not in shown:
                shown += os.read(ours, 4096)
            os.write(ours, typed.encode())
        assert process.wait(command.PATIENCE) == 0
    os.close(ours)
    assert b"export ONVIF_PASSWORD=" in shown and b"hunter" not in shown


@pytest.mark.slow
def test_discovery_finds_a_camera_and_no_printer(tmp_path):
    interface = "192.0.2.1"  # the library passes over 127.0.0.1
    with closing(Namespace()) as namespace:
        require_cluster(namespace)
        script = f'PATH="$PATH:/usr/sbin:/sbin" ip address add {interface}/32 dev lo'
        subprocess.run(namespace.inside("sh", "-c", script), check=True)
        with namespace.start(
            sys.executable, "-m", "tests.support.onvif", interface, stdout=PIPE
        ).stdout as mock:
            host = mock.readline().decode().strip()
        assert host, "the mock runs only where there is nothing but loopback"
        status, _, errors = namespace.run(
            "init", "--onvif", cwd=tmp_path, env=LOGIN | {"ONVIF_PASSWORD": "hunter2"}
        )
    assert (status, errors) == (0, f"blurwatch: found 1 ONVIF device: {host}\n")
    assert tomllib.loads((tmp_path / "blurwatch.toml").read_text())["streams"] == {
        "Front door 127.0.0.1": {"source": "rtsp://viewer:${ONVIF_PASSWORD}@127.0.0.1/main"}
    }
