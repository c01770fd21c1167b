"""The first release's history, read as it is and upgraded, and what the second format adds."""

import gzip
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest

from blurwatch.history import History, HistoryReader, Retention
from blurwatch.history.marks import Marks, store_marks
from blurwatch.history.quiet_hours import WEEKDAYS, QuietHours
from blurwatch.history.search import AlertSearch
from blurwatch.history.silences import Silence
from blurwatch.records.checkpoints import Snapshots
from tests.support.alerts import alert

PINNED = Path(__file__).parents[2] / "release/pinned/0.1.0/history.db.gz"
FOR_EVER = Retention(36500, 36500, 36500)


@pytest.fixture
def released(tmp_path):
    (path := tmp_path / "h.db").write_bytes(gzip.decompress(PINNED.read_bytes()))
    return path


def contents(path):
    reader = HistoryReader(path)
    alerts = list(reader.search(AlertSearch()))
    return [
        (each.firing, each.began, each.ended, each.marks, reader.snapshots(each.number)) for each in alerts
    ]


def version(path):
    with closing(sqlite3.connect(path)) as db:
        return db.execute("PRAGMA user_version").fetchone()[0]


def test_a_released_history_is_read_untouched_from_a_read_only_folder(released, monkeypatch):
    monkeypatch.setattr("os.access", lambda *_: False)  # permissions do not bind root
    found = contents(released)
    assert found and {marks for *_, marks, _ in found} == {Marks()}
    assert any(pictures for *_, pictures in found)
    assert list(released.parent.iterdir()) == [released]
    assert released.read_bytes() == gzip.decompress(PINNED.read_bytes())


def test_a_released_history_is_upgraded_whole_and_its_alerts_can_be_marked(released):
    before = contents(released)
    assert version(released) == 1
    History(released, FOR_EVER).close()
    assert (version(released), contents(released)) == (2, before)
    store_marks(released, key := before[0][0]["id"], Marks(acknowledged=5.0, note="seen"))
    assert [each.firing["id"] for each in HistoryReader(released).search(AlertSearch(text="seen"))] == [key]


def test_silences_outlast_a_restart_and_reach_another_monitor_of_the_file(tmp_path):
    always = Silence(label="site=north", hours=QuietHours.parse(WEEKDAYS, "00:00", "00:00", "Asia/Tokyo"))
    gate, ended = Silence("gate", until=time.time() + 600, note="painting"), Silence(until=time.time() + 600)
    with closing(History(tmp_path / "h.db")) as first, closing(History(first.path)) as second:
        for silence in (always, gate, ended, Silence("yard", until=time.time() - 1)):
            first.silences.add(silence)
        first.silences.remove(ended.id)
        second.write([])
        assert second.silences.current() == [always, gate]
    with closing(History(first.path)) as later:
        streams = {"gate": {}, "dock": {"site": "north"}, "yard": {"site": "south"}}
        assert [later.silences.covers(*each) for each in streams.items()] == [True, True, False]


def test_a_later_picture_replaces_its_own_alerts_and_no_other(tmp_path):
    with closing(History(tmp_path / "h.db")) as history:
        history.write([Snapshots("gate", "a", b"1", b"onset"), alert()])
        worse = Snapshots("gate", "a", b"1", b"worst", unmatched=True, is_update=True)
        history.write([Snapshots("gate", "b", b"1", b"dark"), worse, alert(id="b", kind="black")])
    kept = {each.alert_id: (each.during, each.unmatched) for *_, each in contents(history.path)}
    assert kept == {"a": (b"worst", True), "b": (b"dark", False)}
