"""What Home Assistant is told, without a broker."""

import json
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from blurwatch.notifications.home_assistant.devices import Device
from blurwatch.notifications.home_assistant.discovery import Discovery, device_id
from blurwatch.notifications.home_assistant.options import HomeAssistantOptions, default_name
from blurwatch.records import Summary
from blurwatch.records.checkpoints import Snapshots
from blurwatch.records.status import Connection, Failure, Opened
from tests.support.alerts import alert, stats

DISCOVERY = Discovery("site", "homeassistant", "1.0", "https://example.org/video")
NAMES = st.text(st.characters(), min_size=1) | st.sampled_from(["Gate", "gate", "gate ", "a/b", "a+b", "#"])


def after(*records):
    device = Device()
    for record in records:
        device.take(record)
    return device


@given(st.lists(NAMES, min_size=2, max_size=4, unique=True))
def test_any_names_get_topics_and_ids_of_their_own(names):
    messages = [each for name in names for each in DISCOVERY.of_stream(name, {}, has_picture=True).items()]
    for topic, message in messages:
        assert re.fullmatch(r"homeassistant/\w+/[\w-]+/[\w-]+/config", topic, re.ASCII)
        json.loads(message)["device"]["name"].encode()
    assert (
        len(dict(messages)) == len({json.loads(each)["unique_id"] for _, each in messages}) == 7 * len(names)
    )


def test_ids_never_change_as_automations_depend_on_them():
    assert device_id("Front door") == "front-door-91b2dbada3"
    config = DISCOVERY.of_stream("Front door", {"area": "Porch"}, has_picture=True)
    problem = json.loads(
        config["homeassistant/binary_sensor/blurwatch-site/front-door-91b2dbada3_problem/config"]
    )
    assert problem["unique_id"] == "blurwatch:site:front-door-91b2dbada3:problem"
    assert problem["device"]["suggested_area"] == "Porch"
    assert problem["device"]["configuration_url"] == "https://example.org/video/#/stream?name=Front+door"


def test_a_problem_is_unknown_unless_the_stream_is_judged():
    steps = [stats(1, health="learning"), stats(2), alert(), Summary("gate", 1, 0, 1)]
    assert [after(*steps[: n + 1]).problem()["problem"] for n in range(4)] == [None, "OFF", "ON", None]


def test_the_gravest_open_alert_leads():
    alerts = [alert(id="c", kind="covered"), alert(id="d", kind="stream_down"), alert(id="b")]
    ends = [alert("resolved", id=each) for each in "dcb"]
    kinds = [after(*alerts, *ends[:n]).problem()["kind"] for n in range(4)]
    assert kinds == ["stream_down", "covered", "blur", "none"]


def test_a_source_that_failed_is_a_problem_until_it_opens():
    failure = Failure("gate", "gate: gone")
    assert after(failure).problem().items() >= {"problem": "ON", "message": "gate: gone"}.items()
    assert after(failure, Opened("gate", "h264", 8, 8, True), stats(1)).problem()["problem"] == "OFF"


def test_readings_are_means_that_do_not_span_a_change():
    device = after(stats(1, softness=1.0, qp=None), stats(2, softness=1.2, qp=float("nan")))
    assert device.take_readings() == {"softness": 1.1, "qp": None}
    for record in (stats(3), stats(4, softness=2.0), alert()):
        device.take(record)
    assert device.take_readings() == {"softness": 2.0, "qp": 24}
    device.take(Connection("gate", False, 0))
    assert device.take_readings() == {"softness": None, "qp": None}


def test_a_worse_picture_of_an_older_alert_does_not_replace_the_latest():
    first, second = Snapshots("gate", "a", None, b"1"), Snapshots("gate", "b", None, b"2")
    updates = [Snapshots("gate", each, None, b"worse", is_update=True) for each in "ab"]
    assert [after(first, second, update).picture.during for update in updates] == [b"2", b"worse"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"url": "http://me:hunter2@host"}, "starts with mqtt://"),
        ({"url": "mqtt://me:hunter2@host/topic"}, "no topic"),
        ({"url": "mqtt://me:hunter2/x@host"}, "%2F"),
        ({"name": "a/b"}, "name must be"),
        ({"discovery_prefix": "ha/#"}, "without \\+ or #"),
        ({"interval": 0}, "from 1 to 3600"),
    ],
)
def test_a_bad_key_is_named_without_the_password(keys, words):
    with pytest.raises(ValueError, match=words) as refusal:
        HomeAssistantOptions(**{"url": "mqtt://host", "name": "site", **keys})
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    ("host", "file", "name"),
    [("NVR.lan", "My site", "nvr-my-site"), ("3f9a1c0b7d2e", "site", "site"), ("", "门", "blurwatch")],
)
def test_a_monitor_is_named_after_its_machine_and_file(monkeypatch, host, file, name):
    monkeypatch.setattr("socket.gethostname", lambda: host)
    assert default_name(Path(f"/etc/{file}.toml")) == name
