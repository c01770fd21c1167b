import math
import random
import sqlite3
import time
from contextlib import closing
from typing import get_args

import pytest

from blurwatch.history import History, HistoryError, HistoryReader, Retention, schema
from blurwatch.records import Health, Region
from blurwatch.records.checkpoints import Checkpoint, Roster, Snapshots
from tests.support.alerts import alert, stats

DAY = 86400


@pytest.fixture
def path(tmp_path):
    return tmp_path / "what? 100%#.db"


@pytest.fixture
def hour():
    return int(time.time()) // 3600 * 3600 - 3 * 3600


def keep(path, records, retention=None):
    with closing(History(path, retention)) as history:
        history.write(records)
        while history._maintain():
            pass
    return HistoryReader(path)


def test_alerts_snapshots_labels_and_baselines_come_back(path, hour):
    name = "gate'); DROP TABLE alerts; --"
    pictures = Snapshots(name, "a", b"sharp", b"soft", Region(0, 0.5, 1, 0.5), 90)
    fired = alert(stream=name, at=hour)
    ended = alert("resolved", stream=name, t=15, at=hour + 5)
    checkpoints = [Checkpoint(name, b"old"), Checkpoint(name, b"new")]
    reader = keep(path, [Roster({name: {"site": "north"}}), pictures, fired, *checkpoints, ended])
    [stored] = reader.alerts([name])
    assert (stored.state, stored.began, stored.ended) == ("resolved", hour - 1, hour + 5)
    assert (stored.firing, stored.resolved) == (fired.as_dict(), ended.as_dict())
    assert stored.labels == {"site": "north"}
    assert reader.snapshots(stored.number) == pictures
    with closing(History(path)) as history:
        assert history.baselines() == {name: b"new"}


def test_a_name_that_is_not_text_and_values_that_are_not_numbers_are_kept(path):
    reader = keep(path, [alert(stream="caf\udce9"), stats(1, stream="caf\udce9", qp=math.nan)])
    assert len(reader.alerts(["caf\udce9"])) == 1
    assert reader.statistics("caf\udce9")[0].values["qp"] is None


def test_watching_a_file_twice_keeps_both_runs(path):
    for qp in (20, 30):
        reader = keep(path, [stats(1, qp=qp), stats(2, qp=qp), alert(t=7000), alert("resolved", t=7200)])
    now = time.time()
    assert [found.run for found in reader.alerts(since=now - 600, until=now)] == [1, 2]
    assert reader.alerts(until=now - 600) == []
    assert [(point.t, point.values["qp"]) for point in reader.statistics("gate", run=2)] == [(1, 30), (2, 30)]
    assert [(series.run, series.live) for series in reader.series()] == [(1, False), (2, False)]


@pytest.mark.parametrize("points", [1, 7, 30, 400, 5000])
def test_down_sampling_agrees_with_the_seconds_while_they_are_written(path, hour, points):
    rng = random.Random(1)
    qps = {second: rng.randint(20, 40) for second in range(7, 2500) if not 900 < second < 1300}
    records = [stats(s, hour + s, qp=qp, softness=qp / 20) for s, qp in qps.items()]
    with closing(History(path)) as history:
        history.write([*records, stats(8, hour + 8, stream="other", qp=51)])
        found = HistoryReader(path).statistics("gate", points=points)
    assert 0 < len(found) <= points + 1
    assert sum(point.frames for point in found) == 25 * len(qps)
    for point, end in zip(found, [*(point.at for point in found[1:]), math.inf], strict=True):
        inside = [qp for second, qp in qps.items() if point.at <= hour + second < end]
        assert point.values["qp"] == pytest.approx(sum(inside) / len(inside), abs=1e-3)
        assert point.peak_softness == max(inside) / 20
        assert (point.values["normal_qp"], point.values["edge_blur"]) == (23.5, None)


def test_a_range_gives_only_its_seconds(path, hour):
    reader = keep(path, [stats(second, hour + second) for second in range(300)])
    assert [point.t for point in reader.statistics("gate", hour + 70, hour + 72)] == [70, 71, 72]


def test_a_second_writer_leaves_the_first_ones_alert_open(path, hour):
    with closing(History(path)) as first:
        first.write([alert(at=hour), stats(40, hour + 30)])
        assert len(keep(path, []).alerts(only_open=True)) == 1
    [seen] = HistoryReader(path).alerts()
    assert (seen.state, seen.ended, seen.resolved) == ("interrupted", hour + 30, None)
    [closed] = keep(path, []).alerts()
    assert (closed.state, closed.ended, closed.resolved["t"]) == ("interrupted", hour + 30, 40)


def test_old_rows_go_but_an_open_alert_stays(path):
    old, now = time.time() - 10 * DAY, time.time()
    records = [
        stats(1, old),
        stats(2, now),
        alert(id="open", at=old),
        alert(at=old),
        alert("resolved", at=old),
    ]
    reader = keep(path, records, Retention(stats_days=5, alert_days=5))
    assert [found.firing["id"] for found in reader.alerts()] == ["open"]
    assert [point.t for point in reader.statistics("gate")] == [2]


def test_snapshots_expire_before_their_alert(path):
    reader = keep(path, [Snapshots("gate", "a", b"1", b"2"), alert()], Retention(snapshot_days=1e-12))
    assert [found.has_snapshots for found in reader.alerts()] == [False]


def test_a_lower_size_limit_shrinks_the_file_and_keeps_minutes_and_alerts(path, hour):
    records = [stats(s, hour + s, stream=f"cam{n}") for s in range(3000) for n in range(10)]
    keep(path, [alert(at=hour), *records])
    assert path.stat().st_size > 1_500_000
    reader = keep(path, [], Retention(max_mb=1))
    assert 800_000 < path.stat().st_size <= 1_000_000
    assert len(reader.alerts()) == 1
    points = reader.statistics("cam3", points=5000)
    assert (points[0].frames, points[-1].frames) == (25 * 60, 25)
    assert sum(point.frames for point in points) == 25 * 3000


def run_sql(path, statement):
    with closing(sqlite3.connect(path)) as db:
        return db.execute(statement).fetchall()


@pytest.mark.parametrize("opener", [History, HistoryReader])
@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda path: path.write_text("notes\n" * 99), "not a blurwatch history"),
        (lambda path: path.write_text("x"), "not a blurwatch history"),
        (lambda path: run_sql(path, "CREATE TABLE mine (x)"), "not a blurwatch history"),
        (lambda path: (keep(path, []), run_sql(path, "PRAGMA user_version = 99")), "schema version 99"),
    ],
)
def test_a_foreign_or_newer_file_is_refused_untouched(path, opener, make, complaint):
    make(path)
    before = path.read_bytes()
    with pytest.raises(HistoryError, match=complaint):
        opener(path)
    assert path.read_bytes() == before


def test_a_path_that_cannot_be_a_file_is_refused(tmp_path):
    with pytest.raises(HistoryError, match="not a file"):
        History(tmp_path)
    with pytest.raises(HistoryError, match="no folder"):
        History(tmp_path / "missing" / "h.db")


def test_a_migration_applies_whole_or_not_at_all(path, monkeypatch):
    keep(path, [alert()])
    released, step = schema.MIGRATIONS, "ALTER TABLE alerts ADD COLUMN extra"
    monkeypatch.setattr(schema, "MIGRATIONS", [*released, f"{step}; nonsense"])
    with pytest.raises(HistoryError):
        History(path)
    assert run_sql(path, "PRAGMA user_version") == [(len(released),)]
    monkeypatch.setattr(schema, "MIGRATIONS", [*released, step])
    History(path).close()
    assert run_sql(path, "SELECT id, extra FROM alerts") == [("a", None)]
    assert run_sql(path, "PRAGMA user_version") == [(len(released) + 1,)]


def test_every_health_is_kept_and_the_released_ones_keep_their_numbers(path, hour):
    healths = ["ok", "learning", "blur", "frozen", "black", "moved", "covered"]
    assert sorted(healths) == sorted(get_args(Health))
    reader = keep(path, [stats(t, hour + t, health=health) for t, health in enumerate(healths)])
    assert run_sql(path, "SELECT health FROM seconds ORDER BY at") == [(n,) for n in range(len(healths))]
    assert run_sql(path, "PRAGMA user_version") == [(2,)]
    assert [point.health for point in reader.statistics("gate")] == healths
    assert reader.statistics("gate", points=1)[-1].health == "covered"
