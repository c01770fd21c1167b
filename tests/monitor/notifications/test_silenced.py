"""What a target hears of alerts during, after and across silences."""

import sqlite3
import time
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blurwatch.history import History, HistoryReader
from blurwatch.history.silences import Silence
from blurwatch.notifications import Notifier, Target
from blurwatch.records.checkpoints import Roster, Snapshots
from tests.support.alerts import alert
from tests.support.servers import eventually


@contextmanager
def delivering():
    """Gives the messages that are delivered, in place of sending them."""
    sent = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("blurwatch.notifications.sender.deliver", lambda _, message, __: sent.append(message))
        yield sent


@contextmanager
def running(path, streams=("gate",), **options):
    """As the service: what was inherited is announced again."""
    target = Target("ops", url="http://127.0.0.1:9", min_interval=0, **options)
    with closing(History(path, live_streams=streams)) as history, closing(Notifier([target], history)) as out:

        def write(*records):
            history.write(records)
            out.write(records)
            eventually(lambda: not out.counts()["ops"].pending)

        def silence(seconds=600):
            history.silences.add(Silence(label="site=north", until=time.time() + seconds))

        def lift():
            for each in history.silences.current():
                history.silences.remove(each.id)
            write()

        write(Roster({"gate": {"site": "north"}}), *(each.alert for each in history.inherited))
        yield SimpleNamespace(write=write, silence=silence, lift=lift)


def live(state="firing", id="a", **more):
    return alert(state, id, at=time.time(), **more)


def heard(sent):
    return [(message.alert["id"], message.alert["state"]) for message in sent]


def owed(path):
    with closing(sqlite3.connect(path)) as db:
        return db.execute("SELECT count(*) FROM outbox").fetchone()[0]


@settings(max_examples=15)
@given(st.lists(st.sampled_from(["fault", "fault", "silence", "silence", "restart"]), max_size=9))
def test_a_firing_is_sent_once_if_ever_unsilenced_and_its_end_only_then(tmp_path_factory, steps):
    path, steps = tmp_path_factory.mktemp("history") / "h.db", iter(steps)
    expected, marks, is_silenced, key, step = [], [], False, None, "restart"
    with delivering() as sent:
        while step == "restart":
            with running(path) as run:
                while (step := next(steps, None)) in ("fault", "silence"):
                    if step == "silence":
                        run.silence() if (is_silenced := not is_silenced) else run.lift()
                    elif key:
                        run.write(live("resolved", key))
                        expected += [(key, "resolved")] * ((key, "firing") in expected)
                        key = None
                    else:
                        run.write(live(id=(key := str(len(marks)))))
                        marks.append(is_silenced)
                    if key and not is_silenced and (key, "firing") not in expected:
                        expected.append((key, "firing"))
    assert heard(sent) == expected
    assert [each.marks.silenced for each in HistoryReader(path).alerts()] == marks
    assert owed(path) == bool(key and (key, "firing") not in expected)


def test_a_silence_runs_out_and_the_open_alert_is_sent_with_its_worst_picture(tmp_path, monkeypatch):
    with delivering() as sent, running(tmp_path / "h.db") as run:
        run.silence(60)
        run.write(Snapshots("gate", "a", None, b"onset"), live(), live(id="b", stream="yard"))
        run.write(Snapshots("gate", "a", None, b"worst", is_update=True))
        assert heard(sent) == [("b", "firing")]
        monkeypatch.setattr("blurwatch.history.silences.time", SimpleNamespace(time=lambda: time.time() + 61))
        run.write()
    assert [(each.alert["id"], each.silenced, each.picture) for each in sent[1:]] == [("a", True, b"worst")]


def test_a_held_alert_that_a_restart_interrupts_is_never_heard_of(tmp_path):
    with delivering() as sent:
        with running(path := tmp_path / "h.db") as run:
            run.write(live(id="sent", kind="black"))
            run.silence()
            run.write(live(id="held"))
        with running(path, streams=()) as run:
            run.lift()
    assert (heard(sent), owed(path)) == ([("sent", "firing"), ("sent", "resolved")], 0)


def test_a_target_that_wants_no_ends_gets_one_firing_after_restarts(tmp_path):
    with delivering() as sent:
        with running(path := tmp_path / "h.db", send_resolved=False) as run:
            run.silence()
            run.write(live())
        with running(path, send_resolved=False) as run:
            run.lift()
            run.write(live("resolved"))
    assert (heard(sent), owed(path)) == ([("a", "firing")], 0)
