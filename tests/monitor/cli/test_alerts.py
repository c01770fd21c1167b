import base64
import csv
import io
import json
import time
from contextlib import closing

import pytest

from blurwatch.cli.app import run
from blurwatch.history import History
from blurwatch.history.marks import Marks, store_marks
from blurwatch.history.silences import Silence
from blurwatch.records.checkpoints import Roster, Snapshots
from tests.support.alerts import alert, receiver, utc
from tests.support.servers import free_port

ODD = "=../../x\x1b[2J"


@pytest.fixture
def alerts(tmp_path, capsys):
    now, path = time.time(), tmp_path / "h.db"

    def command(*arguments):
        return run(["alerts", "--db", str(path), *map(str, arguments)]), *capsys.readouterr()

    with closing(History(path)) as history:
        history.write([alert(id="old", at=now - 9000), alert("resolved", "old", at=now - 8000)])
        history.silences.add(Silence(label="site=Süd", until=now + 600))
        new = alert(id="new", stream=ODD, kind="black", at=now, severity="critical")
        history.write([Roster({ODD: {"site": "Süd"}}), Snapshots(ODD, "new", b"1", b"2"), new])
        store_marks(path, "old", Marks(acknowledged=now, note="+Ladder ordered", not_a_fault=now))
        yield command


@pytest.mark.parametrize(
    ("arguments", "ids"),
    [
        ([], ["old", "new"]),
        (["--since", "2h"], ["new"]),
        (["--since", "2h20m"], ["old", "new"]),
        (["--until", "1h"], ["old"]),
        (["--until", "2001-01-01"], []),
        (["--stream", "gate"], ["old"]),
        (["--kind", "black"], ["new"]),
        (["--open"], ["new"]),
        (["--limit", "1"], ["new"]),
        (["--limit", "1", "--state", "resolved"], ["old"]),
        (["--severity", "critical"], ["new"]),
        (["--cause", "compression"], []),
        (["--label", "site=Süd"], ["new"]),
        (["--search", "SÜD black"], ["new"]),
        (["--search", "ladder"], ["old"]),
        (["--search", "%"], []),
        (["--unacknowledged"], ["new"]),
        (["--unsilenced"], ["old"]),
        (["--not-a-fault"], ["old"]),
    ],
)
def test_filters(alerts, arguments, ids):
    status, out, _ = alerts("--json", *arguments)
    assert (status, [json.loads(line)["id"] for line in out.splitlines()]) == (0, ids)


def test_an_iso_time_keeps_its_zone(alerts):
    assert json.loads(alerts("--json", "--since", utc(time.time() - 3600).isoformat())[1])["id"] == "new"


def test_a_name_stays_text_in_the_table_the_csv_and_file_names(alerts, tmp_path):
    table = alerts("--snapshots", tmp_path / "out")[1]
    assert len(table.splitlines()) == 3
    assert "\x1b" not in table
    assert sorted(file.read_bytes() for file in (tmp_path / "out").iterdir()) == [b"1", b"2"]
    old, new = csv.DictReader(io.StringIO(alerts("--csv")[1]))
    assert (old["duration"], new["stream"][:2], new["message"][:2]) == ("1001.0", "'=", "'=")
    assert (old["note"], old["silenced"], new["silenced"]) == ("'+Ladder ordered", "false", "true")
    assert "16 min 41 s" in table and "critical" in table


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--since", "lately"], "--since takes"),
        (["--since", "1h", "--until", "2h"], "later than"),
        (["--kind", "fog"], "--kind must"),
        (["--severity", "dire"], "--severity must"),
        (["--label", "north"], "--label must be KEY=VALUE"),
        (["--open", "--state", "resolved"], "choose one"),
        (["--json", "--csv"], "choose one"),
        (["--db", "missing.db"], "no such file"),
    ],
)
def test_bad_usage_gets_one_line(alerts, arguments, complaint):
    status, out, err = alerts(*arguments)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert complaint in err


def test_notify_test_sends_a_picture_and_reports_each_target(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("blurwatch.cli.process.should_stop", lambda: False)  # it polls the real stdout
    config = tmp_path / "c.toml"
    with receiver() as server:
        urls = {"up": server.url, "down": f"http://127.0.0.1:{free_port()}/hunter2"}
        config.write_text("".join(f'[notifications.{name}]\nurl = "{url}"\n' for name, url in urls.items()))
        status = run(["notify-test", "--config", str(config)])
    assert (status, *capsys.readouterr()) == (3, "up: sent\ndown: failed: Connection refused\n", "")
    assert base64.b64decode(server.taken[0]["snapshot"]["base64"]).startswith(b"\xff\xd8")
