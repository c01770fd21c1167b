"""Minutes summed up by the day."""

from contextlib import closing

import pytest

from blurwatch.history import days
from blurwatch.history.days import DAY
from blurwatch.history.schema import HEALTH, SCALE, open_for_writing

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
