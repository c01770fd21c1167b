"""What each release made public still works, and what it stored still opens whole.

The same code observed the release and observes the present one; `record.py` pins a new release.
"""

import gzip
import json
import sqlite3
from contextlib import closing

import pytest

from tests.release import commands, footage, server, stored
from tests.release.comparing import differences
from tests.release.declarations import flags
from tests.release.observations import PINNED, QUICK, SLOW, observe, path_of

pytestmark = pytest.mark.parametrize("release", sorted(PINNED.iterdir()), ids=lambda path: path.name)


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drawn")
    footage.draw(folder)
    return folder


def pinned(observation, release):
    return json.loads(path_of(observation, release).read_text())


@pytest.mark.parametrize(
    "observation", [*QUICK, *(pytest.param(each, marks=pytest.mark.slow) for each in SLOW)]
)
def test_nothing_is_removed_or_changed(observation, release, drawn, tmp_path):
    broken = differences(pinned(observation, release), observe(observation, release, drawn, tmp_path))
    assert not broken, "\n".join(broken)


def test_every_flag_is_used_in_a_real_run(release):
    lines = [*commands.LINES.values(), *commands.STATUS_LINES, server.LINE, stored.SERVE_LINE]
    used = {(line.split(" ")[0], word) for line in lines for word in line.split()}
    declared = {(name, flag) for name, each in pinned(flags, release).items() for flag in each["options"]}
    # These start a cluster or six cameras, so here they are only parsed.
    assert declared - used == {("watch", "--ray"), ("demo", "--serve")}


def test_the_observations_cover_every_row_of_the_history(release, tmp_path):
    path = tmp_path / "history.db"
    path.write_bytes(gzip.decompress((release / "history.db.gz").read_bytes()))
    with closing(sqlite3.connect(path)) as db:
        alerts, snapshots, minutes, owed, left_open = (
            db.execute(f"SELECT count(*) FROM {rows}").fetchone()[0]
            for rows in ("alerts", "snapshots", "minutes", "outbox", "alerts WHERE state = 'open'")
        )
        (frames,) = db.execute("SELECT sum(frames) FROM seconds").fetchone()
    assert min(alerts, snapshots, minutes, owed, left_open) > 0
    continued = pinned(stored.continued_history, release)
    for observed in (pinned(stored.history, release), continued):
        assert len(observed["alerts"]) == alerts
        assert len(observed["snapshots"]) == 2 * snapshots
        for step in ("seconds", "minutes"):
            assert sum(point["frames"] for points in observed[step].values() for point in points) == frames
    assert len(continued["owed notifications"]) == owed + left_open
    assert all(continued["baselines"].values())
    assert not continued["a new stream has the same baseline"]
