from contextlib import closing

import pytest

from blurwatch.config import ConfigError, load_config
from blurwatch.notifications import heartbeat
from blurwatch.notifications.heartbeat import Heartbeat, HeartbeatOptions
from tests.support.receivers import http_server
from tests.support.servers import eventually


def test_it_beats_only_without_an_obstacle_and_reports_failure_without_its_address(monkeypatch):
    monkeypatch.setattr(heartbeat, "_TICK", 0.01)
    monkeypatch.setattr(heartbeat, "_RETRY", 0.01)
    obstacles, asked, said, status = ["blind"], [], [], [500]

    def obstacle():
        asked.append(True)
        return obstacles[-1]

    with (
        http_server(lambda *_: (status[-1], b"")) as server,
        closing(Heartbeat(obstacle, said.append)) as beat,
    ):
        beat.configure(HeartbeatOptions(f"{server.url}/hunter2", 3600))
        eventually(lambda: len(asked) > 3)
        assert server.requests == []
        obstacles.append(None)
        eventually(lambda: len(server.requests) > 1)
        assert [trouble.kind for trouble in beat.troubles()] == ["heartbeat"]
        status.append(200)
        eventually(lambda: not beat.troubles())
    assert {path for path, *_ in server.requests} == {"/hunter2"}
    assert said == ["cannot send the heartbeat: it answered HTTP 500", "the heartbeat is being sent again"]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ('url = "hunter2"', "url must"),
        ('url = "http://me:hunter2#@127.0.0.1"', "no valid host"),
        ('url = "http://127.0.0.1/hunter2"\ninterval = 0', "interval must"),
        ("interval = 5", "url is missing"),
    ],
)
def test_a_mistake_is_refused_without_the_secret(tmp_path, table, words):
    (tmp_path / "site.toml").write_text(f"[heartbeat]\n{table}")
    with pytest.raises(ConfigError, match=f"heartbeat: .*{words}") as caught:
        load_config(tmp_path / "site.toml")
    assert "hunter2" not in str(caught.value)
