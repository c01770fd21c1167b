"""Alerts that are open when one run ends and the next begins."""

import time
from contextlib import closing
from dataclasses import replace

import pytest

from blurwatch.history import History, HistoryReader, handover
from blurwatch.notifications import Notifier, Target
from blurwatch.records import Region
from blurwatch.records.checkpoints import Snapshots
from tests.support.alerts import alert, receiver, stats, utc
from tests.support.faults import fault
from tests.support.servers import eventually


@pytest.fixture
def path(tmp_path):
    return tmp_path / "h.db"


@pytest.fixture
def origin():
    return int(time.time()) - 600


def run(path, records=lambda inherited: (), streams=("gate",), targets=()):
    """As the service: what was inherited is announced again, ahead of `records`."""
    with (
        closing(History(path, live_streams=streams)) as history,
        closing(Notifier(targets, history)) as notifier,
    ):
        inherited = [each.alert for each in history.inherited]
        batch = [*inherited, *records(inherited)]
        history.write(batch)
        notifier.write(batch)
        eventually(lambda: not any(counts.pending for counts in notifier.counts().values()))
    return inherited


def ended(inherited):
    return [replace(each, state="resolved", t=5.0, time=utc(time.time())) for each in inherited]


@pytest.mark.parametrize("kind", ["blur", "covered", "moved"])
def test_an_alert_keeps_its_id_row_onset_and_pictures_over_restarts(path, origin, kind):
    fired = replace(fault(kind, origin=origin), region=Region(0, 0, 0.5, 1))
    run(path, lambda _: [Snapshots("gate", fired.id, b"1", b"2"), fired, stats(60, origin + 60)])
    run(path)
    [inherited] = run(path, ended)
    assert replace(inherited, start=fired.start, t=fired.t, time=fired.time) == fired
    assert inherited.t == 0
    assert inherited.time.timestamp() + inherited.start == pytest.approx(origin + 9, abs=0.01)
    [stored] = HistoryReader(path).alerts()
    assert (stored.state, stored.began, stored.has_snapshots) == ("resolved", origin + 9, True)
    assert stored.firing == fired.as_dict()
    assert run(path) == []


def test_each_target_hears_once_that_it_fired_and_once_that_it_ended(path, origin):
    with receiver() as server:
        old, new = (Target(name, url=f"{server.url}/{name}") for name in ("old", "new"))
        run(path, lambda _: [fault("covered", origin=origin)], targets=[old])
        for records in (lambda _: (), lambda _: (), ended):
            run(path, records, targets=[old, new])
    for name in ("/old", "/new"):
        heard = [(body["state"], body.get("interrupted")) for to, _, body in server.requests if to == name]
        assert heard == [("firing", None), ("resolved", None)]


def test_what_cannot_go_on_is_interrupted(path, origin):
    left = [
        fault("moved", "removed", origin=origin),
        fault("moved", "recording"),
        fault("moved", "long ago", origin=origin - handover.LONGEST_GAP),
        alert(kind="stream_down", stream="removed", id="down", at=origin),
    ]
    run(path, lambda _: left)
    assert run(path, streams=["gate", "recording", "long ago"]) == []
    assert [each.resolved["interrupted"] for each in HistoryReader(path).alerts()] == [True] * 4


def test_an_outage_goes_on_however_long_ago_the_last_picture_was(path, origin):
    run(path, lambda _: [alert(kind="stream_down", at=origin - 2 * handover.LONGEST_GAP)])
    with closing(History(path, live_streams=["gate"])) as history:
        assert [each.alert.kind for each in history.inherited] == ["stream_down"]


def test_a_run_without_a_picture_does_not_shorten_it(path, origin):
    run(path, lambda _: [fault("moved", origin=origin), stats(60, origin + 60)])
    run(path)
    run(path, streams=[])
    [stored] = HistoryReader(path).alerts()
    assert (stored.state, stored.ended) == ("interrupted", origin + 60)


def test_a_running_monitor_keeps_its_alert_and_only_one_of_a_kind_is_inherited(path, origin):
    with closing(History(path)) as first:
        first.write([fault("moved", origin=origin)])
        assert run(path, lambda _: [fault("moved", start=20, origin=origin)]) == []
    assert len(run(path)) == 1
