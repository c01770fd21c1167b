"""The real command on a real cluster of a head and two nodes, which the tests share."""

import json
import signal
import sqlite3
import sys
from contextlib import closing, contextmanager
from subprocess import PIPE

import pytest

from blurwatch.benchmark.footage import repeat
from blurwatch.demo.footage import Footage, record
from tests.support import rtsp
from tests.support.cluster import ADDRESS, Cluster, Namespace, actors, descendants, kill_tree
from tests.support.command import COMMAND, PATIENCE, complaints, records, run
from tests.support.requirements import require_cluster, require_program, require_rtsp_server
from tests.support.servers import eventually
from tests.support.web import value

pytestmark = pytest.mark.slow
PASSWORD = "hunter2-on-ray"
PORT = 9464


@pytest.fixture(scope="module")
def namespace():
    require_program("unshare", "util-linux")
    with closing(Namespace()) as made:
        require_cluster(made)
        yield made


@pytest.fixture(scope="module")
def cluster(namespace):
    made = Cluster(namespace)
    made.nodes = made.add_nodes(1, 1)
    return made


@pytest.fixture
def camera(namespace, lap, monkeypatch):
    require_rtsp_server()
    monkeypatch.setattr(rtsp, "SERVER_COMMAND", namespace.inside(*rtsp.SERVER_COMMAND))
    with serve(lap) as server:
        yield server.url("main")


def serve(video, port=0):
    return rtsp.RtspServer({"main": video}, ("admin", PASSWORD), port, loop=True)


class Service:
    def __init__(self, namespace, folder):
        self._namespace, self.out, self.err = namespace, folder / "out", folder / "err"

    def get(self, path, method="GET"):
        return json.loads(self._namespace.fetch(PORT, f"/api/v1/{path}", method) or "{}")

    def metric(self, name, stream):
        return value(self._namespace.fetch(PORT, "/metrics"), name, stream=stream)

    def until(self, **wanted):
        def states():
            return {each["name"]: each["state"] for each in self.get("streams").get("streams", [])}

        eventually(lambda: self.process.poll() is not None or wanted.items() <= states().items(), 90)
        assert self.process.poll() is None, self.err.read_text()

    def alerts(self, stream, kind):
        alerts = records(self.out.read_text(), "alert")
        return [(a["id"], a["state"]) for a in alerts if (a["stream"], a["kind"]) == (stream, kind)]


@contextmanager
def watching(namespace, folder, *arguments):
    service = Service(namespace, folder)
    command = [*COMMAND, "watch", *arguments, "--ray", ADDRESS, "--json", "--serve", PORT]
    with service.out.open("w") as out, service.err.open("w") as err:
        service.process = namespace.start(*command, stdout=out, stderr=err)
    try:
        yield service
    finally:
        kill_tree(service.process)
        print(service.err.read_text(), service.out.read_text(), file=sys.stderr)


def test_an_unreachable_head_is_one_line(namespace, clean_video):
    status, out, err = namespace.run("watch", clean_video, "--ray", "127.0.0.1:1")
    assert (status, out) == (2, "")
    assert err == "blurwatch: cannot reach a Ray head at 127.0.0.1:1: Connection refused\n"


def test_files_give_the_same_records_as_on_one_machine(namespace, cluster, clean_video, tmp_path):
    record(Footage(320, 180, seconds=9, qp_spike=(5, 7)), tmp_path / "gate.mp4")
    arguments = ["watch", "gate.mp4", clean_video, "absent.mp4", "--json", "--frames"]
    here = run(*arguments, cwd=tmp_path)
    status, out, err = namespace.run(*arguments, "--ray", ADDRESS, cwd=tmp_path)

    def by_stream(output):
        return sorted(({**each, "id": None} for each in records(output)), key=lambda each: each["stream"])

    assert [alert["state"] for alert in records(out, "alert")] == ["firing", "resolved"], err
    assert by_stream(out) == by_stream(here.stdout)
    assert status == here.returncode == 3
    assert f"{tmp_path}/absent.mp4: no such file (on the Ray node" in err
    assert "every node needs it at this path" in err


def test_a_recording_outlives_its_actor(namespace, cluster, tmp_path):
    record(Footage(320, 180, seconds=4), piece := tmp_path / "piece.mp4")
    repeat(piece, video := tmp_path / "gate.mp4", 150)
    arguments = ["watch", video, "--json", "--frames", "--limit", "qp=10"]
    eventually(lambda: not any(map(actors, cluster.nodes)))
    process = namespace.start(*COMMAND, *arguments, "--ray", ADDRESS, stdout=PIPE, stderr=PIPE, bufsize=0)
    first = process.stdout.readline()
    (actor,) = [actor for node in cluster.nodes for actor in actors(node)]
    actor.kill()
    rest, err = process.communicate(timeout=PATIENCE)
    assert b"reading it again" in err
    assert records(first + rest) == records(run(*arguments).stdout)
    eventually(lambda: not any(map(actors, cluster.nodes)))


def test_streams_outlive_their_node_and_wait_for_room(namespace, cluster, camera, tmp_path):
    sharp, defocused = tmp_path / "sharp.mp4", tmp_path / "defocused.mp4"
    record(Footage(320, 180, seconds=4), sharp)
    record(Footage(320, 180, seconds=8, defocus=(-1, 99)), defocused)
    assert records(run("watch", defocused, "--json").stdout, "alert") == []  # seen afresh, it is normal
    config, db = tmp_path / "fleet.toml", tmp_path / "history.db"
    text = f'[defaults]\ndown_after = 0\n[streams.soft]\nsource = "{camera}"\nlimits = {{ qp = 10 }}\n'
    config.write_text(text)
    gate = serve(sharp)
    with (
        gate,
        watching(namespace, tmp_path, f"gate={gate.url('main')}", "--config", config, "--db", db) as service,
    ):
        service.until(gate="ok", soft="blur")
        (firing,) = service.alerts("soft", "blur")
        eventually(lambda: service.metric("frames_total", "gate") > 75)
        (home,) = [node for node in cluster.nodes if actors(node)]
        assert len(actors(home)) == 1  # the two share it
        cluster.nodes.remove(home)
        kill_tree(home)
        assert service.alerts("gate", "blur") == []
        gate.stop()
        with serve(defocused, gate.port):  # only a baseline from the dead node can know what it was like
            eventually(lambda: service.alerts("gate", "blur"), 90)
        eventually(lambda: service.metric("reconnections_total", "soft") == 1)
        service.until(soft="blur")
        assert [state for _, state in service.alerts("soft", "stream_down")] == ["firing", "resolved"]
        eventually(lambda: service.get("previews?stream=soft")["previews"][0].get("picture"))

        # Half a core is free, so of these two, which would share an actor, only one fits.
        for name, cpu in (("fits", 0.4), ("late", 0.6)):
            text += f'[streams.{name}]\nsource = "{camera}"\ncpu = {cpu}\n'
        config.write_text(text)
        service.process.send_signal(signal.SIGHUP)
        service.until(fits="ok", late="waiting")
        assert [service.metric("stream_waiting", name) for name in ("fits", "late")] == [0, 1]
        assert "waiting for 1 CPU that the cluster does not have free: fits, late" in service.err.read_text()
        cluster.nodes += cluster.add_nodes(1)
        service.until(late="ok")
        assert service.alerts("late", "stream_down") == []

        assert service.alerts("soft", "blur") == [firing]
        service.get("relearn?stream=soft", "POST")
        eventually(lambda: (firing[0], "resolved") in service.alerts("soft", "blur"))
        blur = service.alerts("gate", "blur")[0][0]
        service.get(f"alerts/{blur}/not-a-fault", "POST")
        eventually(lambda: (blur, "resolved") in service.alerts("gate", "blur"))
        assert service.get(f"alerts/{blur}")["not_a_fault"]
        service.get(f"alerts/{blur}/not-a-fault", "DELETE")
        eventually(lambda: not service.get(f"alerts/{blur}")["not_a_fault"])
        service.process.send_signal(signal.SIGINT)
        assert service.process.wait(PATIENCE) == 0
    eventually(lambda: not any(map(actors, cluster.nodes)))
    assert len(records(service.out.read_text(), "summary")) == 4
    with closing(sqlite3.connect(db)) as history:
        assert history.execute("SELECT count(*) FROM baselines WHERE stream = 'gate'").fetchone() == (1,)
    files = [service.out, service.err, *(path for path in namespace.folder.rglob("*") if path.is_file())]
    assert any(path.name == "gcs_server.out" for path in files)
    assert [path for path in files if PASSWORD.encode() in path.read_bytes()] == []


def test_a_crashed_actor_and_a_crashed_driver_are_replaced(namespace, cluster, camera, tmp_path):
    with watching(namespace, tmp_path, f"gate={camera}") as service:
        service.until(gate="ok")
        (actor,) = [actor for node in cluster.nodes for actor in actors(node)]
        (driver,) = descendants(service.process)
        for losses, victim in enumerate((actor, driver), 1):
            victim.kill()
            eventually(lambda n=losses: service.metric("reconnections_total", "gate") == n, 90)
    eventually(lambda: not any(map(actors, cluster.nodes)))


def test_a_stream_that_never_fits_ends_with_its_duration(namespace, cluster, tmp_path):
    config = tmp_path / "fleet.toml"
    config.write_text('[streams.huge]\nsource = "rtsp://127.0.0.1:1/a"\ncpu = 2.5\nduration = 1')
    status, out, err = namespace.run("watch", "--config", config, "--ray", ADDRESS, "--json")
    assert (status, out, err) == (3, "", "blurwatch: huge: the cluster had no room for it within 1 s\n")


def test_a_wrong_token_is_one_line(namespace, cluster, clean_video):
    status, out, err = namespace.run("watch", clean_video, "--ray", ADDRESS, env={"RAY_AUTH_TOKEN": "0" * 64})
    (line,) = complaints(err)
    assert (status, out) == (2, "")
    assert "needs its token" in line


def test_a_node_without_blurwatch_is_named(namespace, cluster, clean_video, tmp_path):
    (tmp_path / "blurwatch.py").write_text("raise ModuleNotFoundError('blurwatch')")
    (bare,) = cluster.add_nodes(1, env={"PYTHONPATH": str(tmp_path)})
    status, out, err = namespace.run("watch", clean_video, "--ray", ADDRESS)
    kill_tree(bare)
    (line,) = complaints(err)
    assert (status, out) == (2, "")
    assert "the Ray node 127.0.0." in line and "lacks blurwatch" in line
