"""Publishing to a real Mosquitto."""

import io
import re
import signal
import socket
import ssl
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace

import pytest
import trustme
from PIL import Image

from blurwatch.notifications.home_assistant import publisher, session
from blurwatch.notifications.home_assistant.options import HomeAssistantOptions
from blurwatch.records.checkpoints import Roster, Snapshots
from blurwatch.records.status import Connection
from tests.support.alerts import alert, stats
from tests.support.command import call, started
from tests.support.home_assistant import subscriber
from tests.support.receivers import broker
from tests.support.servers import eventually, free_port, tls_front

pytestmark = pytest.mark.slow
LOGIN = "watch", "hunter2"
MONITOR = "blurwatch site"


@pytest.fixture(autouse=True)
def hurried(monkeypatch):
    monkeypatch.setattr(session, "TURN", 0.02)
    monkeypatch.setattr(session, "OBJECTION_SECONDS", 0.05)
    monkeypatch.setattr(session, "REMOVAL_SECONDS", 0.05)
    monkeypatch.setattr(publisher, "FIRST_RETRY", 0.05)


@pytest.fixture
def port(tmp_path):
    with broker(tmp_path, *LOGIN, "#") as port:
        yield port


@pytest.fixture
def home(port):
    with subscriber(port, *LOGIN) as home:
        yield home


def options(port, login="watch:hunter2", query="", **more):
    return HomeAssistantOptions(f"mqtt://{login}@127.0.0.1:{port}{query}", **{"name": "site", **more})


def roster(*streams):
    return Roster({name: {"site": "north"} for name in streams})


@contextmanager
def publishing(options, *streams, silenced=()):
    with closing(publisher.HomeAssistant("1.0", options, lambda name, _: name in silenced)) as output:
        output.said = []
        output.report = output.said.append
        output.write([roster(*streams)])
        for name in streams:
            output.write([Connection(name, True, 0), stats(1, stream=name)])
        yield output


def trouble_of(output):
    return eventually(output.troubles)[0].message


@pytest.mark.parametrize("query", ["", "?version=v5.0"])
def test_a_camera_is_a_device_that_follows_its_faults(port, home, query):
    def states():
        return [home.state("gate", name) for name in ("Fault", "Cause", "Softness", "QP", "Video")]

    with publishing(options(port, query=query), "gate", silenced=["gate"]) as output:
        home.wait_for("gate", "Problem", "OFF")
        assert states() == ["none", "none", 1, 24, b"online"]
        output.write([stats(9, softness=2.0), Snapshots("gate", "a", b"sharp", b"soft"), alert(at=1e9)])
        home.wait_for("gate", "Problem", "ON")
        assert states() == ["blur", "source", 2, 24, b"online"]
        assert home.state("gate", "Alert picture") == b"soft"
        facts = {"since": "2001-09-09T01:46:39+00:00", "silenced": True, "labels": {"site": "north"}}
        assert home.attributes("gate").items() >= facts.items()
        output.write([Connection("gate", False, 0), alert(id="d", kind="stream_down")])
        home.wait_for("gate", "Fault", "stream_down")
        assert states()[2:] == ["unavailable", "unavailable", b"offline"]
    home.wait_for(MONITOR, "Running", b"offline")
    assert set(states()) == {"unavailable"}


def test_a_turned_picture_is_sent_upright_and_none_once_they_are_off(port, home):
    Image.new("L", (32, 16)).save(jpeg := io.BytesIO(), "JPEG")
    with publishing(options(port), "gate") as output:
        output.write([Snapshots("gate", "a", None, jpeg.getvalue(), rotation=90), alert()])
        home.wait_for("gate", "Problem", "ON")
        assert Image.open(io.BytesIO(home.state("gate", "Alert picture"))).size == (16, 32)
        output.configure(options(port, snapshots=False))
        eventually(lambda: not any("picture" in topic for topic in list(home.held)))


def test_hundreds_of_cameras_send_readings_only_at_the_interval(port, home):
    names = [f"camera {number}" for number in range(200)]
    with publishing(options(port, interval=3600), *names) as output:
        eventually(lambda: home.held.get("blurwatch/site/status"))
        assert len(home.devices()) == 201
        home.heard.clear()
        for t in range(2, 20):
            output.write([stats(t, stream=name, softness=t) for name in names])
        output.write([alert(stream=names[-1])])
        eventually(lambda: any(topic.endswith("/problem") for topic, _ in home.heard))
        assert len(home.heard) == 2


def test_readings_follow_at_the_interval(port, home):
    with publishing(options(port, interval=1), "gate") as output:
        home.wait_for("gate", "Softness", 1)
        output.write([stats(2, softness=1.1), stats(3, softness=1.3)])
        home.wait_for("gate", "Softness", 1.2)


def test_a_removed_camera_disappears_whether_or_not_the_monitor_was_running(port, home):
    with publishing(options(port), "gate", "yard", "roof") as output:
        home.wait_for(MONITOR, "Running", b"online")
        output.write([roster("gate", "yard")])
        eventually(lambda: home.devices() == [MONITOR, "gate", "yard"])
    home.wait_for(MONITOR, "Running", b"offline")
    with publishing(options(port, discovery_prefix="ha"), "gate"):
        home.wait_for(MONITOR, "Running", b"online")
        assert home.devices() == [MONITOR, "gate"]
        eventually(lambda: not [each for each in list(home.held) if re.search("yard|^homeassistant", each)])


def test_a_reload_brings_renames_and_removes_the_table(port, home):
    with publishing(None, "gate") as output:
        output.write([alert()])
        output.configure(options(port))
        output.write([])
        home.wait_for("gate", "Problem", "ON")
        output.configure(options(port, name="other"))
        home.wait_for("blurwatch other", "Running", b"online")
        assert not [topic for topic in home.held if "site" in topic]
        output.configure(None)
        eventually(lambda: not home.held)


def test_all_is_sent_again_when_home_assistant_starts(port, home):
    with publishing(options(port), "gate"):
        home.wait_for(MONITOR, "Running", b"online")
        configs = home.configs()
        home.held.clear()
        home.client.publish("homeassistant/status", "online")
        eventually(lambda: home.configs() == configs and home.state("gate", "Video"))


def test_a_late_will_is_put_right(port, home):
    with publishing(options(port), "gate"):
        home.wait_for(MONITOR, "Running", b"online")
        home.client.publish("blurwatch/site/status", "offline", retain=True)
        eventually(lambda: home.heard.count(("blurwatch/site/status", b"online")) == 2)


def test_all_is_sent_again_when_the_broker_comes_back_empty(tmp_path, monkeypatch):
    port = free_port()
    monkeypatch.setattr("tests.support.receivers.free_port", lambda: port)
    with publishing(options(port), "gate") as output:
        for kind in ("blur", "covered"):
            assert "cannot publish to Home Assistant" in trouble_of(output)
            output.write([alert(id=kind, kind=kind)])
            (tmp_path / kind).mkdir()
            with broker(tmp_path / kind, *LOGIN, "#"), subscriber(port, *LOGIN) as home:
                home.wait_for("gate", "Fault", kind)
                eventually(lambda: not output.troubles())
                assert output.said[-1] == "publishing to Home Assistant again"


def test_two_monitors_keep_apart_and_a_second_of_one_name_stands_back(port, home, monkeypatch):
    with publishing(options(port), "gate"), ExitStack() as second:
        home.wait_for("gate", "Problem", "OFF")
        monkeypatch.setattr(session, "OBJECTION_SECONDS", 20)
        output = second.enter_context(publishing(options(port), "gate", "yard"))
        assert "another monitor on the broker is named site" in trouble_of(output)
        assert (home.devices(), home.state("gate", "Problem")) == ([MONITOR, "gate"], "OFF")
        monkeypatch.setattr(session, "OBJECTION_SECONDS", 0.05)
        output.configure(options(port, name="other"))
        home.wait_for("yard", "Problem", "OFF")
        assert len({each["unique_id"] for each in home.configs().values()}) == 3 * 7 + 2


def test_a_wrong_password_is_a_trouble_that_does_not_quote_it(port):
    with publishing(options(port, "watch:hunter3"), "gate") as output:
        assert trouble_of(output).endswith("the broker refused the connection (not authorized)")
    assert len(output.said) == 1


@pytest.mark.parametrize(("query", "words"), [("", "does not let this user"), ("?version=5", "refused")])
def test_a_forbidden_topic_is_a_trouble(tmp_path, monkeypatch, query, words):
    monkeypatch.setattr(session, "ECHO_SECONDS", 0.5)
    with broker(tmp_path, *LOGIN, "blurwatch/#") as port, publishing(options(port, query=query)) as output:
        eventually(lambda: words in (message := trouble_of(output)) and "homeassistant/" in message)


def test_a_broker_that_never_answers_holds_up_no_record():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        with publishing(options(silent.getsockname()[1], query="?rto=600"), "gate") as output:
            connection, _ = silent.accept()
            output.write([alert(), stats(2)])
            assert not output.troubles()  # it is still waiting
        connection.close()


def test_tls_is_verified(port, home):
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    trustme.CA().issue_cert("127.0.0.1").configure_cert(tls)
    with tls_front(port, tls) as front:
        secure = replace(options(port), url=f"mqtts://watch:hunter2@127.0.0.1:{front}")
        with publishing(secure, "gate") as output:
            assert "certificate is not trusted" in trouble_of(output)
            output.configure(replace(secure, url=f"{secure.url}?verify=no"))
            home.wait_for("gate", "Problem", "OFF")


def test_the_command_reloads_spares_a_trial_and_leaves_a_last_will(port, home, tmp_path, clean_video):
    config, table = tmp_path / "site.toml", f'[home_assistant]\nurl = "{options(port).url}"\nname = "site"\n'
    gate, yard = (
        f'[streams.{name}]\nsource = "rtsp://127.0.0.1:{free_port()}/a"\n' for name in ("gate", "yard")
    )
    config.write_text(table + gate)
    trial = call("watch", "--config", config, clean_video, "--duration", "0.3")
    assert ("Home Assistant alone" in trial.stderr, home.heard) == (True, [])
    with started("watch", "--config", config) as process:
        home.wait_for("gate", "Video", b"offline")
        config.write_text(table + yard)
        process.send_signal(signal.SIGHUP)
        eventually(lambda: home.devices() == [MONITOR, "yard"])
        assert home.state(MONITOR, "Running") == b"online"
        process.kill()
        home.wait_for(MONITOR, "Running", b"offline")
        assert b"hunter2" not in b"".join(process.communicate())
