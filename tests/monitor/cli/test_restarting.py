"""The real command is stopped during a fault, and started again."""

import signal
from contextlib import contextmanager

import pytest

from blurwatch.demo.footage import Footage, record
from blurwatch.history import HistoryReader
from tests.support.alerts import receiver
from tests.support.command import PATIENCE, eventually
from tests.support.dashboard import api, served
from tests.support.requirements import require_rtsp_server
from tests.support.rtsp import RtspServer
from tests.support.servers import ffmpeg, free_port


@pytest.fixture(scope="module")
def footage(tmp_path_factory):
    folder = tmp_path_factory.mktemp("restarting")
    record(Footage(320, 180, seconds=12), folder / "street.ts")
    blurs = {"sharp": "null", "soft": "gblur=3", "going soft": "gblur=3:enable='gt(t,4)'"}
    for name, blur in blurs.items():
        with ffmpeg(
            "-i",
            folder / "street.ts",
            "-vf",
            blur,
            "-c:v",
            "libx264",
            "-preset",
            "veryfast",
            folder / f"{name}.ts",
        ) as job:
            assert job.wait(PATIENCE) == 0
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL], ids=lambda stop: stop.name)
def test_one_fault_is_one_alert_however_often_the_monitor_restarts(tmp_path, footage, stop):
    require_rtsp_server()
    port, config = free_port(), tmp_path / "site.toml"

    @contextmanager
    def watching(name):
        with (
            RtspServer({"a": footage / f"{name}.ts"}, port=port, loop=True),
            served("watch", "--config", config) as (process, url),
        ):
            yield url
            # Two more seconds, in which a wrong message would come, and a delivery is noted in the history.
            seen = len(api(url, "series", stream="gate")["points"])
            eventually(lambda: len(api(url, "series", stream="gate")["points"]) >= seen + 2)
            process.send_signal(stop)
            process.wait(PATIENCE)

    def latest(url):
        return next((each["latest"]["t"] for each in api(url, "streams")["streams"] if each["latest"]), 0)

    with receiver() as hook:
        config.write_text(
            f'history.path = "h.db"\nnotifications.hook = {{ url = "{hook.url}", min_interval = 0 }}\n'
            f'streams.gate = {{ source = "rtsp://127.0.0.1:{port}/a", timeout = {PATIENCE} }}'
        )
        with watching("going soft"):
            [fired] = eventually(lambda: hook.taken)
        pictures = HistoryReader(tmp_path / "h.db").snapshots(1)
        with watching("soft") as url:
            eventually(lambda: latest(url) >= 3)
            shown = api(url, f"alerts/{fired['id']}")
            assert (shown["state"], shown["pictures"]["before"], hook.taken) == ("open", True, [fired])
        with watching("sharp"):
            eventually(lambda: len(hook.taken) > 1)
    told = [(body["id"], body["kind"], body["state"], body.get("interrupted")) for body in hook.taken]
    assert told == [(fired["id"], "blur", state, None) for state in ("firing", "resolved")]
    reader = HistoryReader(tmp_path / "h.db")
    assert [each.state for each in reader.alerts()] == ["resolved"]
    assert pictures.before and reader.snapshots(1) == pictures


@pytest.mark.slow
def test_one_outage_is_one_alert_too(tmp_path, clean_video):
    require_rtsp_server()
    port, config = free_port(), tmp_path / "site.toml"
    with receiver() as hook:
        config.write_text(
            f'history.path = "h.db"\nnotifications.hook = {{ url = "{hook.url}", min_interval = 0 }}\n'
            f'streams.gate = {{ source = "rtsp://127.0.0.1:{port}/a", down_after = 0 }}'
        )
        with served("watch", "--config", config) as (process, _):
            [fired] = eventually(lambda: hook.taken)
            process.terminate()
            process.wait(PATIENCE)
        with served("watch", "--config", config) as (process, url):
            eventually(lambda: "reconnecting" in process.stderr.readline())
            [stream] = api(url, "streams")["streams"]
            assert (stream["state"], stream["alert"]) == ("down", fired["id"])
            with RtspServer({"a": clean_video}, port=port, loop=True):
                eventually(lambda: len(hook.taken) > 1)
                process.terminate()
                process.wait(PATIENCE)
    told = [(body["id"], body["kind"], body["state"], body.get("interrupted")) for body in hook.taken]
    assert told == [(fired["id"], "stream_down", state, None) for state in ("firing", "resolved")]
