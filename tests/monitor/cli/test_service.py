"""The command as a service, against a real RTSP server, a real Prometheus and an HTTP receiver."""

import json
import os
import re
import signal
import socket
import subprocess
from contextlib import contextmanager, suppress
from urllib.parse import quote

import psutil
import pytest

from tests.support.alerts import receiver
from tests.support.command import PATIENCE, call, complaints, records, run, started
from tests.support.requirements import require_program, require_rtsp_server
from tests.support.rtsp import RtspServer
from tests.support.servers import eventually, free_port
from tests.support.web import request, value

PASSWORD = "hun7er#@/? %41+&:'$\\2"
TOKEN = "a-token-of-enough-length"


class Service:
    """`watch --config`, with all that it writes kept in `folder`."""

    def __init__(self, folder, process):
        self.folder, self.process = folder, process
        self.url = self.wait_for_line(r"serving on (http://127\.0\.0\.1:\d+)")[1]

    def wait_for_line(self, pattern):
        def found():
            said = (self.folder / "stderr").read_text()
            assert self.process.poll() is None, said
            return re.search(pattern, said)

        return eventually(found, PATIENCE)

    def metrics(self):
        return request(self.url, "/metrics", authorization=f"Bearer {TOKEN}").text

    def wait_for_rise(self, name, **labels):
        before = value(self.metrics(), name, **labels) or 0
        eventually(lambda: (value(self.metrics(), name, **labels) or 0) > before, PATIENCE)

    def reload(self, config):
        (self.folder / "site.toml").write_text(config)
        self.process.send_signal(signal.SIGHUP)

    def stop(self):
        self.process.terminate()
        assert self.process.wait(PATIENCE) == 0
        return records((self.folder / "stdout").read_text())


@contextmanager
def service(folder, config, *flags):
    (folder / "site.toml").write_text(config)
    arguments = ["watch", "--config", folder / "site.toml", "--serve", "0", "--json", *flags]
    environment = os.environ | {"CAMERA_PASSWORD": PASSWORD, "BLURWATCH_TOKEN": TOKEN}
    with (
        (folder / "stdout").open("w") as stdout,
        (folder / "stderr").open("w") as stderr,
        started(*arguments, stdout=stdout, stderr=stderr, env=environment) as process,
    ):
        yield Service(folder, process)


@pytest.mark.slow
def test_sighup_changes_streams_and_targets_and_leaves_the_rest_alone(tmp_path, clean_video):
    require_rtsp_server()
    with RtspServer({"a": clean_video}, loop=True) as camera, receiver() as hook:
        gate, yard, dock = (
            f'streams.{name}.source = "{camera.url("a")}"\n' for name in ("gate", "yard", "dock")
        )
        with service(tmp_path, gate + yard, "--frames", "--timeout", PATIENCE) as running:
            for stream in ("gate", "yard"):
                running.wait_for_rise("frames_total", stream=stream)

            running.reload(gate + "streams.gate.timout = 1")
            running.wait_for_line(r"old configuration stays: .*site\.toml: .* did you mean timeout")
            running.wait_for_rise("frames_total", stream="yard")
            assert value(running.metrics(), "config_last_reload_successful") == 0

            added = f'streams.dock.limits.qp = 1\nnotifications.hook.url = "{hook.url}"\nworkers = 3'
            running.reload(gate + dock + added)
            running.wait_for_line(
                r"added 1 stream \(dock\); removed 1 stream \(yard\).*restart to apply workers"
            )
            eventually(lambda: any(body["stream"] == "dock" for body in hook.taken), PATIENCE)
            running.wait_for_rise("frames_total", stream="gate")
            page = running.metrics()
            written = running.stop()
    assert 'stream="yard"' not in page
    assert value(page, "config_last_reload_successful") == 1
    assert value(page, "reconnections_total", stream="gate") == 0
    assert sorted(r["stream"] for r in written if r["type"] == "summary") == ["dock", "gate", "yard"]
    indices = [r["index"] for r in written if (r["type"], r["stream"]) == ("frame", "gate")]
    assert indices == sorted(set(indices))


@pytest.mark.slow
def test_a_cameras_password_works_and_is_in_nothing_that_we_produce(tmp_path, clean_video):
    require_rtsp_server()
    with (
        RtspServer({"a": clean_video}, ("admin", PASSWORD), loop=True) as camera,
        receiver() as hook,
    ):
        host = f"127.0.0.1:{camera.port}"
        config = f"""
            history.path = "history.db"
            defaults = {{ username = "admin", password = "${{CAMERA_PASSWORD}}", down_after = 0 }}
            streams.keys.source = "rtsp://{host}/a"
            streams.inline.source = "rtsp://admin:${{CAMERA_PASSWORD}}@{host}/a"
            streams.refused.source = "rtsp://nobody:${{CAMERA_PASSWORD}}@{host}/a"
            notifications.hook.url = "{hook.url}"
            notifications.apprise.url = "{hook.url.replace("http", "json")}"
        """
        with service(tmp_path, config) as running:
            for stream in ("keys", "inline"):
                running.wait_for_rise("frames_total", stream=stream)
            main = psutil.Process(running.process.pid)
            seen = [" ".join(process.cmdline()) for process in (main, *main.children(recursive=True))]
            camera.stop()
            for target in ("hook", "apprise"):
                sent = {"name": "notifications_total", "target": target, "outcome": "sent"}
                eventually(lambda sent=sent: value(running.metrics(), **sent) >= 3, PATIENCE)
            seen.append(page := running.metrics())
            assert request(running.url, "/healthz", authorization=f"Bearer {TOKEN}").status == 200
            seen += [path.read_text("latin-1") for path in tmp_path.glob("history.db*")]
            running.stop()
    assert (value(page, "stream_up", stream="keys"), value(page, "qp", stream="keys")) == (0, None)
    assert value(page, "alerts_firing", stream="keys", kind="stream_down") == 1
    listed = run("alerts", "--db", tmp_path / "history.db", "--json", "--kind", "stream_down").stdout
    assert {json.loads(line)["stream"] for line in listed.splitlines()} == {"keys", "inline", "refused"}
    assert "401" in (tmp_path / "stderr").read_text()
    seen += [
        listed,
        *(f"{path} {headers} {body}" for path, headers, body in hook.requests),
        *(path.read_text("latin-1") for path in tmp_path.iterdir()),
    ]
    assert [text for text in seen if "hun7er" in text or TOKEN in text] == []


@pytest.mark.slow
def test_a_real_prometheus_scrapes_with_the_token(tmp_path, clean_video):
    prometheus, address = require_program("prometheus"), f"127.0.0.1:{free_port()}"
    name = 'front "door" \\ 门'
    config = f"[streams.'{name}']\nsource = '{clean_video}'\nfollow = true\nlabels.site = 'north'"
    query = quote('blurwatch_qp{site="north"} > 0 and on (instance) up == 1')

    def result():
        with suppress(ConnectionError, json.JSONDecodeError):  # it is still starting
            return json.loads(request(f"http://{address}", f"/api/v1/query?query={query}").text)["data"][
                "result"
            ]

    with service(tmp_path, config, "--timeout", PATIENCE) as running:
        assert request(running.url, "/metrics").status == 401
        job = {
            "job_name": "blurwatch",
            "scrape_interval": "1s",
            "authorization": {"credentials": TOKEN},
            "static_configs": [{"targets": [running.url.removeprefix("http://")]}],
        }
        (tmp_path / "prometheus.yml").write_text(json.dumps({"scrape_configs": [job]}))
        flags = [
            "--config.file=prometheus.yml",
            "--storage.tsdb.path=data",
            f"--web.listen-address={address}",
        ]
        with subprocess.Popen([prometheus, *flags, "--log.level=warn"], cwd=tmp_path) as server:
            try:
                (series,) = eventually(result, PATIENCE)
            finally:
                server.kill()
    assert series["metric"]["stream"] == name


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--serve", "{busy}"], "the port is in use"),
        (["--serve", "nine"], "[HOST:]PORT"),
        (["--serve", "0.0.0.0:{busy}"], "needs a token"),
        (["--config", "absent.toml"], "absent.toml: cannot read"),
        (["--db", "scores.csv"], "would overwrite the history"),
    ],
)
def test_a_service_that_cannot_start_says_why_and_replaces_nothing(tmp_path, clean_video, flags, words):
    (tmp_path / "scores.csv").write_text("earlier")
    with socket.create_server(("127.0.0.1", 0)) as busy:
        flags = [flag.format(busy=busy.getsockname()[1]) for flag in flags]
        environment = {"BLURWATCH_TOKEN": ""}
        result = call("watch", clean_video, "--csv", "scores.csv", *flags, cwd=tmp_path, env=environment)
    (line,) = complaints(result.stderr)
    assert (result.returncode, words in line) == (2, True), line
    assert (tmp_path / "scores.csv").read_text() == "earlier"


def test_check_config_refuses_mistakes_and_warns_of_doubts(tmp_path):
    config = tmp_path / "site.toml"
    config.write_text('streams.a.source = "a.ts"\n[notifications.b]\nurl = "slak://hun7er"\nstreams = ["c"]')
    result = call("check-config", config)
    assert (result.returncode, result.stderr.count("warning")) == (0, 3)
    assert "hun7er" not in result.stdout + result.stderr
    config.write_text('streams.a.sorce = "a.ts"')
    result = call("check-config", config)
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr == f"blurwatch: {config}: streams.a.sorce: unknown key; did you mean source?\n"


@pytest.mark.parametrize(
    "template", ["${RECORDER}/live/${KEY}/1", "rtsp://admin:${KEY}@ADDRESS/live/${KEY}/1"]
)
def test_a_variable_in_a_path_is_never_shown(tmp_path, template):
    with socket.socket() as refusing:
        refusing.bind(("127.0.0.1", 0))
        address = "{}:{}".format(*refusing.getsockname())
        config = tmp_path / "site.toml"
        config.write_text(
            f'[streams.gate]\nsource = "{template.replace("ADDRESS", address)}"\nreconnect = false'
        )
        environment = {"RECORDER": f"rtsp://{address}", "KEY": "Zq81xKey"}
        checked, watched = (
            call(*start, config, env=environment) for start in (["check-config"], ["watch", "--config"])
        )
    assert (checked.returncode, watched.returncode) == (0, 3)
    for output in (checked.stdout, watched.stderr):
        assert f"{address}/live/***/1" in output
        assert "Zq81xKey" not in output
