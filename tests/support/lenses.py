"""A site whose past is written straight into a history, and a dashboard that has its table of lenses."""

import json
import time
from contextlib import closing, contextmanager
from dataclasses import replace

from blurwatch.history.days import DAY
from blurwatch.history.schema import SCALE, open_for_writing, transaction
from blurwatch.records import Alert
from blurwatch.records.checkpoints import Roster
from blurwatch.records.status import Connection
from tests.support.alerts import stats, utc
from tests.support.dashboard import simulated


def fault(stream, cause="source", kind="blur", *, hours_ago=0.0, **more):
    at = time.time() - hours_ago * 3600
    name = f"{stream}-{kind}-{cause}-{hours_ago}"
    return Alert(stream, name, kind, "firing", cause, 0, 0, f"{stream}: {kind}", time=utc(at), **more)


def store_days(db, stream, lens, *, median=None, starved=0, qp=24, haar=None, forgotten=1):
    """`lens` has the lens softness of each day up to yesterday."""
    today = int(time.time() // DAY)
    for day, value in enumerate(lens, today - len(lens)):
        scaled = [
            each and round(each * SCALE) for each in (value, median or value, qp, haar, haar, forgotten)
        ]
        db.execute("INSERT INTO days VALUES (?,?,1440,?,?,?,?,?,?,?)", (stream, day, starved, *scaled))


def store_alert(db, alert, hours, not_a_fault=None):
    began, record = alert.time.timestamp(), json.dumps(alert.as_dict())
    db.execute(
        "INSERT INTO alerts (run, stream, id, kind, state, recorded, began, fired, ended, firing, resolved, "
        "labels, awaited_by, not_a_fault) VALUES (0,?,?,?,'resolved',?,?,?,?,?,?,'{}','[]',?)",
        (alert.stream, alert.id, alert.kind, *[began] * 3, began + hours * 3600, record, record, not_a_fault),
    )


@contextmanager
def writing(path):
    with closing(open_for_writing(path)) as db, transaction(db):
        yield db


def seen(stream, softness=1.0, qp=24.0, haar=None):
    return [Connection(stream, True, 0), replace(stats(1, time.time(), stream, qp, softness), haar=haar)]


@contextmanager
def lens_table(streams, *records, history=None):
    """`streams` maps names to labels."""
    with simulated(history=history) as site:
        site.feed(Roster(streams), *records)
        yield site
