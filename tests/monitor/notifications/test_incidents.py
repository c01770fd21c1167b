"""A group's incident is notified in place of its members' alerts."""

import base64
import time
from contextlib import contextmanager
from dataclasses import replace

import pytest

from blurwatch.history import History
from blurwatch.history.silences import Silence
from blurwatch.notifications import Notifier, Target
from blurwatch.records.checkpoints import Roster, Snapshots
from blurwatch.records.groups import Member
from blurwatch.runtime.central.groups.grouping import Grouping
from blurwatch.runtime.central.groups.incidents import Incidents
from tests.support.alerts import alert, receiver

MEMBERS = {
    "feed": Member("news", "input", "feed"),
    "hls/720p": Member("news", "rung", "hls"),
    "hls/360p": Member("news", "rung", "hls"),
}


@contextmanager
def run(folder, targets, live=MEMBERS):
    """Gives a function that passes records through a group to a history and a notifier."""
    history = History(folder / "history.db", live_streams=live)
    notifier = Notifier(targets, history)
    notifier.dashboard_url = "http://127.0.0.1:1"

    def write(record, _):
        for output in (history, notifier):
            output.write([record] if isinstance(record, output.accepts) else [])

    inherited = [each.alert for each in history.inherited]
    grouping = Grouping(write, Incidents(notifier.open_incidents, inherited))

    def send(*records):
        for record in records:
            grouping.emit(record, False)
        grouping.tick(is_last=True)

    send(Roster({name: each.labels for name, each in MEMBERS.items()}, MEMBERS), *inherited)
    send.silences = history.silences
    yield send
    notifier.close()
    history.close()


def alerts(state="firing"):
    return [alert(state, f"id-{name}", name, at=time.time()) for name in MEMBERS]


def states(hook):
    return [(each["type"], each["state"]) for each in hook.taken]


def test_one_notification_has_the_picture_and_link_of_the_lead(tmp_path):
    with receiver() as hook, run(tmp_path, [Target("hook", url=hook.url)]) as send:
        send(Snapshots("feed", "id-feed", None, b"soft"), *alerts())
        send(*alerts("resolved"))
    assert states(hook) == [("incident", "firing"), ("incident", "resolved")]
    firing = hook.taken[0]
    assert (firing["stream"], firing["stage"], firing["labels"]) == ("news", "input", {"ladder": "news"})
    assert base64.b64decode(firing["snapshot"]["base64"]) == b"soft"
    assert firing["url"].endswith("id=id-feed")


@pytest.mark.parametrize(
    ("filters", "count"),
    [
        *(({"streams": (name,)}, 1) for name in ("news", "hls", "hls/360p", "*/720p")),
        ({"labels": {"role": "input"}}, 1),
        ({"streams": ("sport",)}, 0),
        ({"kinds": ("black",)}, 0),
        ({"min_severity": "critical"}, 0),
    ],
)
def test_filters_apply_to_the_group_and_its_members(tmp_path, filters, count):
    with receiver() as hook, run(tmp_path, [Target("hook", url=hook.url, **filters)]) as send:
        send(*alerts())
    assert len(hook.taken) == count


@pytest.mark.parametrize(("covered", "count"), [({"label": "ladder=news"}, 0), ({"stream": "feed"}, 2)])
def test_a_silence_must_cover_each_member_that_alerted(tmp_path, covered, count):
    with receiver() as hook:
        with run(tmp_path, [Target("hook", url=hook.url)]) as send:
            send.silences.add(Silence(**covered, until=time.time() + 600))
            send(*alerts())
        with run(tmp_path, [Target("hook", url=hook.url)]) as send:
            send(*alerts("resolved"))
    assert len(hook.taken) == count


def test_an_open_incident_goes_on_over_restarts(tmp_path):
    with receiver() as hook:
        for records in (alerts(), [], alerts("resolved"), []):
            with run(tmp_path, [Target("hook", url=hook.url)]) as send:
                send(*records)
    assert states(hook) == [("incident", "firing"), ("incident", "resolved")]
    assert hook.taken[0]["id"] == hook.taken[1]["id"]


def test_an_incident_that_is_no_longer_watched_ends_as_interrupted(tmp_path):
    with receiver() as hook:
        for records in (alerts(), [], []):
            with run(tmp_path, [Target("hook", url=hook.url)], live=()) as send:
                send(*records)
    assert [each.get("interrupted") for each in hook.taken] == [None, True]


def test_an_undelivered_incident_goes_out_at_the_next_start_with_its_picture(tmp_path):
    with receiver(answer=lambda body: 503) as hook:
        target = Target("hook", url=hook.url)
        with run(tmp_path, [target]) as send:
            send(Snapshots("feed", "id-feed", None, b"soft"), *alerts())
    with receiver() as hook, run(tmp_path, [replace(target, url=hook.url)]):
        pass
    (firing,) = hook.taken
    assert base64.b64decode(firing["snapshot"]["base64"]) == b"soft"
