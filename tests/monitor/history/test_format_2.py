"""The first release's history, read as it is and upgraded, and what the second format adds."""

import gzip
import sqlite3
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from blurwatch.history import History, HistoryReader, Retention
from blurwatch.history.marks import Marks, store_marks
from blurwatch.history.quiet_hours import WEEKDAYS, QuietHours
from blurwatch.history.search import AlertSearch
from blurwatch.history.silences import Silence
from blurwatch.records.checkpoints import Snapshots
from blurwatch.records.status import Opened
from tests.support.alerts import alert, stats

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


def statistics(path, points):
    reader = HistoryReader(path)
    return [(each, reader.statistics(each.stream, run=each.run, points=points)) for each in reader.series()]


@pytest.mark.parametrize("points", [1, 1000])
def test_released_statistics_have_no_quality_and_read_the_same_once_upgraded(released, points):
    before = statistics(released, points)
    values = [point.values for _, found in before for point in found]
    assert {each["quality"] for each in values} == {None}
    assert any(each["normal_qp"] for each in values)
    assert {(series.codec, series.size) for series, _ in before} == {(None, None)}
    History(released, FOR_EVER).close()
    assert statistics(released, points) == before


def test_an_upgraded_history_keeps_quality_by_the_second_and_by_the_minute(released):
    start = int(time.time()) // 60 * 60 - 600
    scores = [None] * 90 + [70.0] * 15 + [80.0] * 15 + [60.0] * 120
    with closing(History(released, FOR_EVER)) as history:
        seconds = [replace(stats(t, start + t, "720p"), quality=score) for t, score in enumerate(scores)]
        history.write([Opened("720p", "hevc", 1280, 720, live=True), *seconds])
    reader = HistoryReader(released)
    assert [point.values["quality"] for point in reader.statistics("720p")] == scores
    minutes = reader.statistics("720p", points=4)
    assert [point.values["quality"] for point in minutes] == [None, 75, 60, 60]
    assert {(point.values["normal_qp"], point.peak_softness) for point in minutes} == {(23.5, 1)}
    assert [(s.codec, s.size) for s in reader.series() if s.stream == "720p"] == [("hevc", (1280, 720))]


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
