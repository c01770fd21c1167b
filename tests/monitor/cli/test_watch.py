"""The command from end to end, on sources that work."""

import csv
import os
import pty
import subprocess
from contextlib import suppress

import pytest

from tests.support.command import PATIENCE, call, complaints, records, run, started
from tests.support.requirements import require_ffmpeg, require_rtsp_server
from tests.support.rtsp import RtspServer


def assert_spike_was_caught(result):
    assert (result.returncode, complaints(result.stderr)) == (0, [])
    firing, resolved, summary = records(result.stdout)
    assert (firing["kind"], firing["state"], firing["cause"]) == ("blur", "firing", "compression")
    assert firing["start"] == pytest.approx(5, abs=0.3)
    assert 5 < firing["t"] < 6
    assert (resolved["state"], resolved["id"]) == ("resolved", firing["id"])
    assert 7 <= resolved["t"] < 9
    assert (summary["type"], summary["alerts"], summary["skipped"]) == ("summary", 1, 0)
    return firing


def test_the_alert_from_a_file(spiked_video):
    firing = assert_spike_was_caught(run("watch", spiked_video, "--json"))
    assert firing["stream"] == "gate"
    assert "time" not in firing


@pytest.mark.slow
def test_the_alert_from_an_ffmpeg_pipe(spiked_video):
    require_ffmpeg()
    command = ["ffmpeg", "-nostdin", "-v", "error", "-i", spiked_video, "-c", "copy", "-f", "mpegts", "-"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as encoder:
        assert_spike_was_caught(run("watch", "-", "--json", stdin=encoder.stdout))


@pytest.mark.slow
def test_the_alert_over_rtsp(spiked_video):
    require_rtsp_server()
    with RtspServer({"gate": spiked_video}) as server:
        firing = assert_spike_was_caught(run("watch", server.url("gate"), "--json", "--no-reconnect"))
    assert firing["time"].endswith("Z")


def test_fail_on_alert_gates_an_encode(spiked_video, clean_video):
    assert call("watch", clean_video, "--fail-on-alert").returncode == 0
    assert call("watch", clean_video, spiked_video, "--fail-on-alert").returncode == 1


def test_a_limit_reaches_the_detector(clean_video):
    assert call("watch", clean_video, "--fail-on-alert", "--limit", "reblur=0.01").returncode == 1


def test_csv_holds_every_frame_of_every_stream_and_json_none(clean_video, tmp_path):
    result = call("watch", clean_video, clean_video, "--json", "--csv", tmp_path / "out.csv", "--duration", 2)
    assert [record["type"] for record in records(result.stdout)] == ["summary", "summary"]
    with (tmp_path / "out.csv").open() as file:
        rows = [(row["stream"], int(row["index"])) for row in csv.DictReader(file)]
    assert sorted(rows) == [(name, index) for name in ("yard", "yard-2") for index in range(50)]


def test_piped_output_is_plain_lines_even_in_an_ascii_locale(spiked_video):
    ascii_locale = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    result = run("watch", spiked_video, "--name", "Tür\x1b[2J", env=ascii_locale)
    alert, clear, summary = result.stdout.splitlines()
    assert "ALERT" in alert and "blur from compression" in alert and "->" in alert
    assert "CLEAR" in clear
    assert "225 frames" in summary
    assert "\x1b" not in result.stdout


def test_a_terminal_gets_the_table_and_its_cursor_back(spiked_video):
    ours, theirs = pty.openpty()
    shown = b""
    with started("watch", spiked_video, stdout=theirs, env={**os.environ, "TERM": "xterm"}) as process:
        os.close(theirs)
        with suppress(OSError), os.fdopen(ours, "rb", buffering=0) as terminal:
            while chunk := terminal.read(4096):
                shown += chunk
        assert process.wait(PATIENCE) == 0
    assert all(word in shown for word in (b"fps", b"ALERT", b"225"))
    assert shown.rfind(b"\x1b[?25h") > shown.rfind(b"\x1b[?25l")
