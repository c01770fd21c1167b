import json
import socket
import time
from contextlib import closing

import pytest

from blurwatch.notifications import Notifier, Target
from blurwatch.notifications.payload import reachable_url
from tests.support.alerts import alert
from tests.support.receivers import http_server, mail_server

BASE = "https://example.com/blur_watch"
LINK = f"{BASE}/#/alert?id=a"


def send(target, record=None):
    with closing(Notifier([target])) as notifier:
        notifier.dashboard_url = BASE
        notifier.write([record or alert(message="long " * 1000)])


@pytest.mark.parametrize(
    ("kind", "read", "expected"),
    [
        ("webhook", lambda body: body["url"], LINK),
        ("slack", lambda body: body["blocks"][-1]["text"]["text"], f"<{LINK}|See the alert>"),
        ("discord", lambda body: (len(body["content"]), body["content"].split()[-1]), (2000, f"<{LINK}>")),
        ("teams", lambda body: body["attachments"][0]["content"]["actions"][0]["url"], LINK),
    ],
)
def test_the_link_is_whole_however_long_the_message(kind, read, expected):
    with http_server() as server:
        send(Target("ops", kind, server.url))
    assert read(json.loads(server.requests[0][2])) == expected


def test_a_mail_has_a_link_to_click():
    with mail_server() as server:
        send(Target("ops", "apprise", f"{server.url}&to=ops@example.org"))
    assert f'<a href="{LINK}">' in server.inboxes["ops"][0].get_body(("html",)).get_content()


def test_other_services_get_the_link_and_the_local_time(monkeypatch):
    try:
        with monkeypatch.context() as patch, http_server() as server:
            patch.setenv("TZ", "JST-9")
            time.tzset()
            send(Target("ops", "apprise", server.url.replace("http", "json")), alert(at=86400))
    finally:
        time.tzset()
    lines = json.loads(server.requests[0][2])["message"].splitlines()
    assert lines[1:] == ["Time: 1970-01-02 09:00:00 JST", LINK]


def test_a_server_on_every_address_is_linked_to_by_the_machines_name():
    served = ["http://0.0.0.0:80", "http://[::]:80", "http://[::1]:80"]
    assert list(map(reachable_url, served)) == [f"http://{socket.gethostname()}:80"] * 2 + served[2:]
