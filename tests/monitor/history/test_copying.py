import re
import shlex
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

from blurwatch.history import History, HistoryReader
from tests.support.alerts import alert

MANUAL = Path(__file__).parents[3] / "docs/history.md"
SQLITE = "import sqlite3, sys; sqlite3.connect(sys.argv[1]).execute(sys.argv[2])"


def test_the_manuals_command_copies_a_history_that_is_being_written(tmp_path):
    _, *arguments = shlex.split(re.search(r"^sqlite3 .*", MANUAL.read_text(), re.MULTILINE)[0])
    with closing(History(tmp_path / "history.db")) as history:
        history.write([alert(id=str(number), message="long" * 1000) for number in range(1000)])
        with subprocess.Popen([sys.executable, "-c", SQLITE, *arguments], cwd=tmp_path) as copying:
            while copying.poll() is None:
                history.write([alert(id="later"), alert("resolved", id="later")])
                time.sleep(0.001)
    assert copying.returncode == 0
    assert len(HistoryReader(tmp_path / "copy.db").alerts()) >= 1000
