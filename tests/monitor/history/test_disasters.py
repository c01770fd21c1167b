import json
import subprocess
from contextlib import closing

import pytest

from blurwatch.history import History, HistoryReader
from blurwatch.notifications import Notifier, Target
from tests.support.alerts import python, receiver
from tests.support.servers import eventually, free_port

ANNOUNCER = """
import itertools, sys, time
from blurwatch.history import History
from blurwatch.outputs.lines import JsonLines
from blurwatch.notifications import Notifier, Target
from blurwatch.records.checkpoints import Snapshots
from blurwatch.runtime.central import dispatch
from tests.support.alerts import alert

dispatch.HOLD = 600  # a busy machine is not a stuck disk
history = History(sys.argv[1])
notifier = Notifier([Target("ops", url=sys.argv[2])], history)
dispatcher = dispatch.Dispatcher([JsonLines(sys.stdout), notifier, history])
dispatcher.start()
for number in itertools.count():
    dispatcher.publish(Snapshots(f"cam{number}", "a", None, b"soft"))
    dispatcher.publish(alert(stream=f"cam{number}"))
    time.sleep(0.003)
"""


def test_after_kill_9_what_was_announced_is_kept_closed_and_delivered(tmp_path):
    path, port = tmp_path / "h.db", free_port()
    url = f"http://me:hunter2@127.0.0.1:{port}/hook"
    with python(ANNOUNCER, path, url) as process:
        lines = [process.stdout.readline() for _ in range(10)]
        assert len(HistoryReader(path).alerts(only_open=True)) >= 10
        process.kill()
        lines += process.stdout.readlines()
    stored = HistoryReader(path).alerts()
    streams = [found.firing["stream"] for found in stored]
    assert {json.loads(line)["stream"] for line in lines} <= set(streams)
    assert {found.state for found in stored} == {"interrupted"}
    assert not any(b"hunter2" in file.read_bytes() for file in tmp_path.iterdir())

    History(path).close()  # a run without the target must not lose its news
    with receiver(port) as server:
        for _ in range(2):  # the second has nothing left to send
            with (
                closing(History(path)) as history,
                closing(Notifier([Target("ops", url=url)], history)) as out,
            ):
                out.write([])
                eventually(lambda: not out.counts()["ops"].pending)
    expected = [(stream, state) for state in ("firing", "resolved") for stream in streams]
    assert [(body["stream"], body["state"]) for body in server.taken] == expected
    assert server.taken[0]["snapshot"]["base64"] == "c29mdA=="
    assert server.taken[-1]["interrupted"]
    assert not list(tmp_path.glob("*-run-*"))


FULL_DISK = """
import json, os, subprocess, sys, time
from contextlib import suppress
from pathlib import Path
from blurwatch.history import History, HistoryReader
from blurwatch.records.checkpoints import Snapshots
from tests.support.alerts import alert, stats

folder, notices = Path(sys.argv[1]), []
subprocess.run(["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", folder], check=True)

def fill():
    with suppress(OSError):
        (folder / "filler").write_bytes(bytes(5_000_000))

if sys.argv[2] == "before":
    fill()
history = History(folder / "h.db")
history.report = notices.append
if sys.argv[2] == "after":
    fill()
for number in range(5):
    history.write([Snapshots("gate", str(number), None, bytes(50_000)), alert(id=str(number)), stats(number)])
while_full = len(notices)
(folder / "filler").unlink()
history.write([alert(id="5"), stats(9)])
history.close()
reader = HistoryReader(folder / "h.db")
kept = [(found.firing["id"], found.has_snapshots) for found in reader.alerts()]
print(json.dumps([while_full, notices, kept, reader.statistics("gate")[-1].t]))
"""


@pytest.mark.parametrize("filled", ["before", "after"])
def test_a_full_disk_is_reported_once_and_no_alert_is_lost(tmp_path, filled):
    private = ["unshare", "--map-root-user", "--mount"]
    if subprocess.run(" ".join([*private, "true"]), shell=True, capture_output=True).returncode:
        pytest.skip("needs a mount namespace for a small tmpfs")
    with python(FULL_DISK, tmp_path, filled, prefix=private) as process:
        while_full, notices, kept, last = json.loads(process.stdout.read())
    assert (while_full, len(notices), last) == (1, 2, 9)
    assert "disk is full" in notices[0]
    assert "again" in notices[1]
    assert kept == [[str(number), number < 5] for number in range(6)]
