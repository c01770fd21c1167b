import socket
from contextlib import closing, contextmanager

import pytest

from blurwatch.history import History
from blurwatch.notifications import Notifier, Target, sender
from blurwatch.notifications.trial import try_target
from blurwatch.records.checkpoints import Roster, Snapshots
from tests.support.alerts import alert, receiver
from tests.support.servers import eventually, free_port


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(sender, "FIRST_PAUSE", 0.01)


@contextmanager
def notifying(*targets, history=None):
    with closing(Notifier(targets, history)) as notifier:
        notifier.notices = []
        notifier.report = notifier.notices.append
        yield notifier


def test_the_body_is_the_alert_with_labels_and_a_picture():
    with receiver() as server:
        url = server.url.replace("//", "//me:p%23s@s@") + "/é b?key=1"
        with notifying(Target("ops", url=url, headers={"X-Key": "k"})) as notifier:
            notifier.write([Roster({"gate": {"site": "n"}}), Snapshots("gate", "a", b"1", b"soft"), alert()])
            eventually(lambda: server.taken)
    [(path, headers, body)] = server.requests
    assert (path, headers["X-Key"]) == ("/%C3%A9%20b?key=1", "k")
    assert headers["Authorization"] == "Basic bWU6cCNzQHM="
    assert body == {
        **alert().as_dict(),
        "labels": {"site": "n"},
        "delivery_id": headers["Idempotency-Key"],
        "folded": 0,
        "silenced": False,
        "url": None,
        "snapshot": {"content_type": "image/jpeg", "base64": "c29mdA=="},
    }


def test_a_receiver_that_was_down_gets_all_in_order_and_held_up_no_other():
    port = free_port()
    alerts = [alert(state, id) for id in "abc" for state in ("firing", "resolved")]
    down = Target("down", url=f"http://127.0.0.1:{port}/hunter2", min_interval=0)
    with receiver() as up, notifying(down, Target("up", url=up.url, min_interval=0)) as notifier:
        notifier.write(alerts)
        eventually(lambda: len(up.taken) == 6 and notifier.counts()["down"].failed >= 2)
        assert notifier.counts()["down"].pending == 6
        with receiver(port) as late:
            eventually(lambda: notifier.counts()["down"].sent == 6)
    assert [(body["id"], body["state"]) for body in late.taken] == [(each.id, each.state) for each in alerts]
    assert notifier.notices == [
        "cannot notify down: Connection refused; will keep trying",
        "notifications reach down again",
    ]


def test_a_refused_picture_is_left_out_and_a_refused_message_blocks_nothing():
    def answer(body):
        return 413 if "snapshot" in body else 400 if body["stream"] == "bad" else 200

    with receiver(answer=answer) as server, notifying(Target("ops", url=server.url)) as notifier:
        notifier.write([alert(stream="bad"), Snapshots("gate", "a", None, b"big"), alert()])
        eventually(lambda: server.taken)
    assert len({body["delivery_id"] for *_, body in server.requests}) == 2
    assert (notifier.counts()["ops"].dropped, server.taken[0]["stream"]) == (1, "gate")


def test_folded_messages_and_their_count_survive_a_restart(tmp_path):
    port = free_port()
    target = Target("ops", url=f"http://127.0.0.1:{port}", min_interval=3600)
    flaps = [alert(state, str(number)) for number in range(20) for state in ("firing", "resolved")]
    with closing(History(tmp_path / "h.db")) as history, notifying(target, history=history) as notifier:
        history.write(flaps)
        notifier.write(flaps)
    assert notifier.notices[-1] == "3 notifications did not reach ops; kept for the next start"
    history = History(tmp_path / "h.db")
    with receiver(port) as server, closing(history), notifying(target, history=history) as notifier:
        notifier.write([])
        eventually(lambda: len(server.taken) == 3)
    seen = [(body["id"], body["state"], body["folded"]) for body in server.taken]
    assert seen == [("0", "firing", 0), ("0", "resolved", 0), ("19", "resolved", 37)]


def test_a_reload_redirects_what_waits_and_drops_removed_targets():
    dead = f"http://127.0.0.1:{free_port()}"
    with receiver() as server, notifying(Target("ops", url=dead), Target("old", url=dead)) as notifier:
        notifier.write([alert()])
        notifier.set_targets([Target("ops", url=server.url, kinds=("black",))])
        notifier.write([alert("resolved")])
        eventually(lambda: len(server.taken) == 2)
    assert list(notifier.counts()) == ["ops"]
    assert "old is no longer a target; dropped 1 notification" in notifier.notices


def test_closing_gives_up_on_a_silent_receiver():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        with notifying(Target("ops", url=f"http://127.0.0.1:{silent.getsockname()[1]}", timeout=600)) as out:
            out.linger = 0.6
            out.write([alert()])
        assert out.notices == ["1 notification did not reach ops; with --db they would be kept"]


@pytest.mark.parametrize("status", [302, 307])
def test_a_redirect_is_not_followed(status):
    with receiver(answer=lambda body: status) as server:
        assert "redirect" in try_target(Target("ops", url=server.url))
    assert len(server.requests) == 1


@pytest.mark.parametrize(
    ("options", "wanted"),
    [
        ({"streams": ("ga*",), "labels": {"site": "n"}, "kinds": ("blur",)}, True),
        ({"streams": ("yard",)}, False),
        ({"labels": {"site": "s"}}, False),
        ({"kinds": ("black",)}, False),
        ({"min_severity": "critical"}, False),
    ],
)
def test_filters(options, wanted):
    assert Target("ops", url="http://127.0.0.1", **options).wants(alert(), {"site": "n"}) == wanted


@pytest.mark.parametrize(
    "options",
    [
        {"url": "hunter2"},
        {"url": "slack://hunter2"},
        {"url": "http://me:hunter2#x@127.0.0.1"},
        {"headers": {"X-Key": "hunter2\r\nX: y"}},
        {"headers": {"Bearer hunter2": ""}},
        {"kind": "slack://hunter2"},
        {"min_interval": float("nan")},
    ],
)
def test_a_bad_target_is_refused_without_its_secret(options):
    with pytest.raises(ValueError, match=next(iter(options))) as refusal:
        Target("ops", **{"url": "http://127.0.0.1", **options})
    assert "hunter2" not in str(refusal.value)
