"""Minutes summed up by the day."""

import time
from contextlib import closing

import numpy as np
import pytest

from blurwatch.analysis.analyser import Analyser
from blurwatch.history import History, Retention, days
from blurwatch.history.days import DAY, Reading, Spell, stored_days, sum_up
from blurwatch.history.schema import HEALTH, SCALE, open_for_writing
from blurwatch.records import Alert, Stats
from tests.support.alerts import stats
from tests.support.scenes import blurred, leaves, pictures

TODAY = 20_000
NOON = TODAY * DAY + DAY // 2


@pytest.fixture
def db(tmp_path):
    with closing(open_for_writing(tmp_path / "history.db")) as db:
        db.execute("BEGIN")
        yield db


def watch(db, day, hours, stream="gate", live=True):
    """Stores a run from the start of `day`. Each of `hours` is a softness, a QP and a health."""
    first = round(day * DAY)
    series = db.execute(
        "INSERT INTO series (run, stream, labels, live, first, last, rolled) "
        "VALUES ((SELECT count(*) FROM series), ?, '{}', ?, ?, ?, 0)",
        (stream, live, first + 20, first + len(hours) * 3600 - 1),
    ).lastrowid
    db.executemany(
        f"INSERT INTO minutes (at, series, softness, qp, normal_qp, health) VALUES (?,?,?,?,{24 * SCALE},?)",
        [
            (
                first + at * 3600 + minute * 60,
                series,
                softness * SCALE,
                qp and qp * SCALE,
                HEALTH.index(health),
            )
            for at, (softness, qp, health) in enumerate(hours)
            for minute in range(60)
        ],
    )


def rolled(db, now=NOON):
    for _ in range(20):
        if not days.roll_up(db, now):
            query = f"SELECT stream, day - {TODAY}, minutes, starved_minutes, lens_softness FROM days"
            return [(*row, lens and lens / SCALE) for *row, lens in db.execute(query)]
    pytest.fail("it never finished")


SHARP, SOFT, STARVED = (1.0, 24, "ok"), (1.5, 24, "ok"), (1.8, 40, "blur")


@pytest.mark.parametrize(
    ("hours", "expected"),
    [
        ([SOFT] * 24, (1440, 0, 1.5)),
        ([SOFT] * 16 + [SHARP] * 8, (1440, 0, 1.0)),  # a long night
        ([STARVED] * 22 + [SHARP] * 2, (1440, 1320, 1.0)),
        ([STARVED] * 24, (1440, 1440, None)),
        ([(3.0, 24, "covered")] * 22 + [SHARP] * 2, (120, 0, 1.0)),
        ([(1.3, None, "ok")] * 2, (120, 0, 1.3)),
    ],
)
def test_only_softness_that_lasts_with_enough_bits_is_laid_to_the_lens(db, hours, expected):
    watch(db, TODAY - 1, hours)
    assert rolled(db) == [("gate", -1, *expected)]


def test_a_day_takes_in_every_run_and_waits_until_it_is_over(db):
    watch(db, TODAY - 2, [SHARP] * 30)
    watch(db, TODAY - 0.5, [SHARP] * 14)
    watch(db, TODAY - 2, [SOFT] * 24, stream="recording", live=False)
    assert rolled(db, TODAY * DAY + 5) == [("gate", -2, 1440, 0, 1.0)]
    assert rolled(db)[1:] == [("gate", -1, 18 * 60, 0, 1.0)]


def test_a_clock_that_was_wrong_by_years_stops_nothing(db):
    watch(db, TODAY + 900, [SOFT] * 2)
    assert len(rolled(db, NOON + 901 * DAY)) == 1
    watch(db, 1, [SHARP] * 2)
    db.execute("UPDATE series SET last = ? WHERE run = 1", (NOON,))
    watch(db, TODAY - 1, [SHARP] * 2)
    assert [row[1] for row in rolled(db)] == [1 - TODAY, -1, 900]


def test_dirt_that_the_detector_takes_into_new_references_still_adds_up():
    """Five seconds stand for a day. The light fades, dirt gathers, and on day 10 the lens is cleaned."""

    def paint(t):
        return (16 + (blurred(leaves(1), 0.25 + 0.014 * t * (t < 50)) - 16.0) * np.exp(-t / 60)).astype(
            np.uint8
        )

    analyser, spells = Analyser("gate"), []
    records = [record for picture in pictures(paint, 60, fps=2) for record in analyser.feed(picture)]
    assert not [record for record in records if isinstance(record, Alert)]
    for day in range(12):
        seconds = [each for each in records if isinstance(each, Stats) and each.t // 5 == day]
        spell = sum_up([Reading(s.softness, None, None, s.haar, s.baseline.get("haar")) for s in seconds], 1)
        spells.append(spell.following(spells[-1]) if spells else spell)
    assert spells[9].lens_softness < 1.15 < 1.25 < spells[9].whole_softness
    assert spells[11].whole_softness < 1.03


@pytest.mark.parametrize(
    ("softness", "haar", "normal_haar"),
    [(1.0, 3.0, 3.0), (1.0, 3.6, 3.0), (1.3, 4.5, 4.5), (1.0, 3.0, 4.5)],
    ids=["cleaned", "a haze has lifted", "another scene", "cleaned, and at its best by night"],
)
def test_no_other_change_is_taken_for_hidden_dirt(softness, haar, normal_haar):
    before = Spell(1440, 0, 1.3, 1.3, None, 3.6, 3.0)
    assert Spell(1440, 0, softness, softness, None, haar, normal_haar).following(before).forgotten == 1


@pytest.mark.parametrize(("is_accepted", "whole"), [(False, 1.5), (True, 1.0)])
def test_a_softer_reference_is_counted_unless_the_operator_accepted_it(db, is_accepted, whole):
    watch(db, TODAY - 3, [SOFT] * 24 + [SHARP] * 48)
    db.execute(f"UPDATE minutes SET haar = 40000, normal_haar = iif(softness > {SCALE}, 30000, 40000)")
    if is_accepted:
        db.execute("INSERT INTO accepts VALUES ('a', 'gate', ?)", ((TODAY - 2) * DAY + 5,))
    rolled(db)
    assert [each.whole_softness for each in stored_days(db, "gate", 0, TODAY).values()] == [1.5, whole, whole]


def test_a_day_outlasts_its_minutes(tmp_path):
    day = int(time.time() // DAY) - 3
    with closing(History(tmp_path / "history.db", Retention(stats_days=1))) as history:
        history.write([stats(t, day * DAY + t, softness=1.2) for t in range(0, 70 * 60, 60)])
    with closing(History(tmp_path / "history.db")), closing(open_for_writing(tmp_path / "history.db")) as db:
        assert stored_days(db, "gate", 0, day + 9)[day].lens_softness == 1.2
        assert db.execute("SELECT count(*) FROM minutes").fetchone() == (0,)
