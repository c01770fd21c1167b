"""Real worker processes, which are killed, stopped and orphaned."""

import os
import signal
import socket
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

from blurwatch.analysis.analyser import Analyser
from blurwatch.records import Alert, Frame, Stats, Summary
from blurwatch.records.checkpoints import Checkpoint, Roster, Snapshots
from blurwatch.records.status import Connection, Failure, Notice, Opened
from blurwatch.records.teaching import Answer
from blurwatch.runtime.central import process
from blurwatch.runtime.central.pool import processes_for
from blurwatch.runtime.common.protocol import Relearn, Start, Stop
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.runtime.worker import kernel_loading
from blurwatch.runtime.worker.worker import Worker
from blurwatch.settings import Settings
from blurwatch.sources import SourceOptions
from tests.support.command import PATIENCE, eventually, records, started
from tests.support.recordings import record
from tests.support.servers import http_folder
from tests.support.watching import Watching, worker_processes

PATIENT = SourceOptions(timeout=60)
ALWAYS_SOFT = Settings(limits={"qp": 10})


def is_gone(child):
    try:
        return child.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
def test_streams_go_on_after_their_worker_is_killed_and_then_wedged(camera, monkeypatch):
    gate = StreamSpec("gate", camera.url("main"), PATIENT, down_after=0)
    soft = replace(gate, name="soft", settings=ALWAYS_SOFT)
    orders, send = [], process.WorkerProcess.send
    monkeypatch.setattr(
        process.WorkerProcess, "send", lambda to, order: orders.append(order) or send(to, order)
    )
    with Watching([gate, soft], workers=1) as watching:
        blur = watching.wait_for(Alert, stream="soft", kind="blur")
        watching.wait_for(Checkpoint, stream="gate")
        (worker,) = worker_processes()
        worker.kill()
        for name in ("gate", "soft"):
            watching.wait_for(Connection, stream=name, reconnections=1)
        resumes = {order.spec.name: order.resume for order in orders}
        assert resumes["gate"].baseline in [kept.baseline for kept in watching.of(Checkpoint, stream="gate")]
        assert resumes["soft"].open_alerts == (blur,)

        (worker,) = worker_processes()
        with monkeypatch.context() as patch:
            patch.setattr(process, "_SILENT_LATER", 2.0)
            watching.wait_for_more(40, stream="gate")
            worker.suspend()
            eventually(lambda: is_gone(worker))
        for name in ("gate", "soft"):
            watching.wait_for(Connection, stream=name, reconnections=2)
        watching.wait_for_more(30, stream="soft")
        assert len(worker_processes()) == 2  # after two failures, each is on its own
    assert not worker_processes()
    assert watching.of(Alert, kind="blur") == [blur]
    outages = watching.of(Alert, stream="gate", kind="stream_down")
    assert [alert.state for alert in outages] == ["firing", "resolved"] * 2
    assert "signal 9" in outages[0].message
    assert "stopped responding" in outages[2].message
    assert sum("a process to itself" in notice.message for notice in watching.of(Notice)) == 2
    watching.assert_unbroken("gate")
    watching.assert_unbroken("soft")


@pytest.mark.slow
def test_a_reload_touches_only_the_streams_that_differ(camera):
    same = StreamSpec("same", camera.url("main"), PATIENT)
    changed = replace(same, name="changed", settings=ALWAYS_SOFT)
    removed, added = replace(changed, name="removed"), replace(same, name="added")
    with Watching([same, changed, removed], workers=1) as watching:
        fired = {name: watching.wait_for(Alert, stream=name) for name in ("changed", "removed")}
        watching.reloads.append(
            [replace(same, labels={"site": "north"}), replace(changed, analyse_fps=10), added]
        )
        watching.wait_for(Summary, stream="removed")
        watching.wait_for(Frame, stream="added")
        watching.wait_for(Opened, 2, stream="changed")
        watching.wait_for_more(15, stream="changed")
        assert watching.of(Alert, stream="changed") == [fired["changed"]]
        watching.commands.append(Relearn("changed"))
        watching.wait_for(Alert, id=fired["changed"].id, state="resolved")
    assert watching.records[0] == Roster({"same": {}, "changed": {}, "removed": {}})
    assert watching.of(Roster)[1] == Roster({"same": {"site": "north"}, "changed": {}, "added": {}})
    assert len(watching.of(Opened, stream="same")) == 1
    assert watching.of(Alert, id=fired["removed"].id)[-1].message == "removed: no longer watched"
    for name in ("same", "changed", "removed", "added"):
        watching.assert_unbroken(name)


@pytest.mark.slow
def test_workers_show_no_password_ignore_signals_and_die_with_their_parent(camera):
    environment = {**os.environ, "CAMERA_PASSWORD": "hun#t@er/2"}
    with started("watch", camera.url("main"), "--json", "--frames", "--timeout", 60, env=environment) as run:
        output = run.stdout.readline()
        (worker,) = worker_processes(run.pid)
        for listing in ("cmdline", "environ"):
            assert b"hun#t" not in Path(f"/proc/{worker.pid}/{listing}").read_bytes()
        shown = camera.url("main").replace("hun#t@er/2", "***")
        assert " ".join(psutil.Process(run.pid).cmdline()).startswith(f"blurwatch watch {shown} --json")
        assert b"hun#t" not in Path(f"/proc/{run.pid}/cmdline").read_bytes()
        mapped = Path(f"/proc/{run.pid}/maps").read_text()
        assert not [library for library in ("libavcodec", "llvmlite") if library in mapped]
        for number in (signal.SIGINT, signal.SIGHUP, signal.SIGTERM):
            worker.send_signal(number)
        output += b"".join(run.stdout.readline() for _ in range(25))
        assert worker_processes(run.pid) == [worker]
        worker.suspend()  # so that it cannot notice by itself
        run.kill()
        eventually(lambda: is_gone(worker))
        assert b"hun#t" not in output + run.stderr.read()
    assert len(records(output, "frame")) > 20


@pytest.mark.slow
def test_a_recording_behind_a_live_looking_address_is_read_whole_by_a_worker(tmp_path):
    record(tmp_path / "a.m3u8", 700, size=(64, 64), muxing={"hls_time": "8", "hls_list_size": "0"})
    with http_folder(tmp_path) as site, Watching([StreamSpec("vod", f"{site}/a.m3u8", PATIENT)]) as watching:
        eventually(lambda: watching.outcome)
    assert [frame.index for frame in watching.of(Frame)] == list(range(700))
    watching.assert_unbroken("vod")


@pytest.fixture
def held_recording(tmp_path):
    """A recording with an alert, whose last segments are kept back until the event is set."""
    record(tmp_path / "a.m3u8", 300, size=(64, 64), muxing={"hls_time": "2", "hls_list_size": "0"})
    released = threading.Event()
    with http_folder(tmp_path, lambda request: request.path == "/a5.ts" and not released.wait()) as site:
        yield StreamSpec("vod", f"{site}/a.m3u8", PATIENT, ALWAYS_SOFT), released
        released.set()


@pytest.mark.slow
def test_a_recording_whose_worker_is_killed_gives_the_records_of_an_unbroken_run(held_recording):
    spec, released = held_recording
    with Watching([spec]) as broken:
        broken.wait_for(Alert)
        worker_processes()[0].kill()
        assert "signal 9" in broken.wait_for(Notice).message
        released.set()
        broken.wait_for(Summary)
    with Watching([spec]) as whole:
        assert whole.wait_for(Summary).frames == 300
    kept = Opened | Frame | Stats | Alert | Snapshots | Summary | Failure
    assert broken.of(kept) == whole.of(kept)


@pytest.mark.slow
def test_a_recording_that_was_told_to_relearn_cannot_be_replayed(held_recording):
    spec, _ = held_recording
    with Watching([spec]) as watching:
        watching.wait_for(Alert)
        watching.commands.append(Relearn("vod"))
        watching.wait_for(Answer, refusal=None)
        worker_processes()[0].kill()
        assert "signal 9" in watching.wait_for(Failure).message


def test_a_stream_that_hangs_is_named_and_one_that_waits_is_not(camera, monkeypatch):
    freed, feed = threading.Event(), Analyser.feed
    monkeypatch.setattr(Analyser, "feed", lambda *arguments: freed.wait() and feed(*arguments))
    worker = Worker(lambda *_: None)
    worker.send(Start(StreamSpec("hung", camera.url("main"), PATIENT)))
    with socket.create_server(("127.0.0.1", 0)) as silent:
        worker.send(Start(StreamSpec("waiting", f"rtsp://127.0.0.1:{silent.getsockname()[1]}/a", PATIENT)))
        eventually(lambda: worker.stuck(1.0) == ("hung",))
        freed.set()
        for name in ("hung", "waiting"):
            worker.send(Stop(name))


def test_one_process_compiles_at_a_time(tmp_path):
    (lock := tmp_path / "lock").touch()
    probe = (
        "import os, sys; from blurwatch.runtime.worker.kernel_loading import _is_taken;"
        "sys.exit(7 * _is_taken(os.open(sys.argv[1], os.O_RDONLY)))"
    )
    with kernel_loading._in_turn(lock):
        assert subprocess.run([sys.executable, "-c", probe, lock], timeout=PATIENCE).returncode == 7
    assert subprocess.run([sys.executable, "-c", probe, lock], timeout=PATIENCE).returncode == 0


@pytest.mark.parametrize(("streams", "cores", "processes"), [(1, 8, 1), (16, 2, 2), (17, 2, 3), (16, 64, 4)])
def test_no_process_holds_more_than_eight_streams(streams, cores, processes):
    assert processes_for(streams, cores) == processes
