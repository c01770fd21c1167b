import sqlite3
import time
from contextlib import closing

import pytest

from blurwatch.history import History, HistoryReader, Retention, statistics, steady_clock
from blurwatch.history.search import AlertSearch
from blurwatch.records.checkpoints import Roster
from blurwatch.web.dashboard.archive import Archive
from blurwatch.web.dashboard.state import DashboardState
from tests.support.alerts import alert, stats

YEAR = 365 * 86400


@pytest.fixture
def step(monkeypatch):
    """Moves the wall clock by some seconds, and gives its new time."""
    real, steps = time.time, []
    monkeypatch.setattr(time, "time", lambda: real() + sum(steps))
    return lambda seconds: steps.append(seconds) or time.time()


@pytest.mark.parametrize(("doubted_for", "kept"), [(steady_clock.DOUBTED_FOR, 1), (0, 0)])
def test_a_step_forward_deletes_nothing_until_it_has_held(tmp_path, step, monkeypatch, doubted_for, kept):
    monkeypatch.setattr(steady_clock, "DOUBTED_FOR", doubted_for)
    with closing(History(tmp_path / "h.db")) as history:
        history.write([stats(1, step(0)), alert(at=step(0)), alert("resolved", at=step(1))])
        step(10 * YEAR)
        history.set_retention(Retention())
        history.write([])
    reader = HistoryReader(tmp_path / "h.db")
    assert (len(reader.alerts()), len(reader.statistics("gate"))) == (kept, kept)


def test_after_a_step_back_each_second_is_shown_once_and_an_alert_keeps_its_length(tmp_path, step):
    records = [Roster({"gate": {}}), stats(9, step(0)), alert(at=step(1))]
    records += [stats(11, step(-3600)), stats(12, step(1)), alert("resolved", t=14.0, at=step(1))]
    with closing(History(tmp_path / "h.db")) as history:
        history.write(records)
    state = DashboardState()
    state.write(records)
    archive = Archive(state, tmp_path / "h.db")
    assert [point["t"] for point in archive.series("gate", step(0) - 120, step(0), 600)] == [11, 12]
    [shown], [stored] = archive.alerts(AlertSearch()), HistoryReader(tmp_path / "h.db").alerts()
    assert shown.ended - shown.began == pytest.approx(5, abs=0.01) == stored.as_dict()["duration"]


def test_minutes_that_lie_ahead_do_not_keep_the_summing_up_from_finishing(tmp_path, step):
    History(tmp_path / "h.db").close()
    with closing(sqlite3.connect(tmp_path / "h.db")) as db:
        now = step(0)
        statistics.store(db, 1, [(now + 60 * n, stats(n, now + 60 * n)) for n in range(600)], {})
        statistics.store(db, 1, [(now, stats(600, now))], {})
        assert not statistics.roll_up(db, now)  # or else pruning would never have its turn


def test_a_series_that_spans_decades_can_be_read(tmp_path, step):
    with closing(History(tmp_path / "h.db", Retention(stats_days=36500))) as history:
        history.write([stats(1, 60), stats(2, step(0)), stats(3, step(0) + 50 * YEAR), alert()])
        history.set_retention(Retention(stats_days=36500))
        history.write([])
        assert [point.t for point in HistoryReader(tmp_path / "h.db").statistics("gate")] == [1, 2, 3]
