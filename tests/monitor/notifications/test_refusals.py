"""A lasting refusal neither repeats nor blocks, and a passing failure repeats nothing."""

import json
import ssl
import time
from contextlib import closing, contextmanager
from email.message import Message
from email.utils import formatdate

import pytest
import trustme
from aiosmtpd.smtp import AuthResult
from paho.mqtt import subscribe

from blurwatch.history import History
from blurwatch.notifications import Notifier, Target, sender
from blurwatch.notifications.http_client import retry_after
from blurwatch.notifications.trial import try_target
from blurwatch.records.checkpoints import Snapshots
from tests.support.alerts import alert, receiver
from tests.support.receivers import broker, http_server, mail_server
from tests.support.servers import eventually

STREAMS = ["a", "b", "c"]
ALERTS = [alert(stream=name) for name in STREAMS]


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(sender, "FIRST_PAUSE", 0.01)


@contextmanager
def notifying(url, records=ALERTS, history=None):
    target = Target("ops", "webhook" if url.startswith("http") else "apprise", url)
    with closing(Notifier([target], history)) as notifier:
        notifier.notices = []
        notifier.report = notifier.notices.append
        if history:
            history.write(records)
        notifier.write(records)
        yield notifier


def finished(notifier):
    eventually(lambda: not notifier.counts()["ops"].pending)
    return notifier.counts()["ops"].sent, notifier.counts()["ops"].dropped


@pytest.mark.parametrize("others", ["to=bad@x.org,good@x.org", "to=good@x.org&cc=bad@x.org"])
def test_a_refused_recipient_costs_the_others_nothing(others):
    with mail_server() as server:
        server.answers["bad"] = "550 no such user"
        with notifying(f"{server.url}&{others}") as notifier:
            assert finished(notifier) == (3, 3)
            [trouble] = notifier.troubles()
        tested = try_target(Target("ops", "apprise", f"{server.url}&{others}"))
    assert (server.streams("good")[:-1], server.asked.count("bad")) == (STREAMS, 4)
    assert notifier.notices == ["gave up on a notification to ops: the server refused b***@x.org (SMTP 550)"]
    assert (trouble.message, trouble.serious) == (notifier.notices[0], False)
    assert tested.endswith("(SMTP 550); the other recipients got it")


def test_a_refusal_of_all_is_serious_until_a_mail_gets_through():
    with mail_server() as server:
        server.answers["ops"] = "554 relay denied"
        with notifying(f"{server.url}&to=ops@x.org") as notifier:
            assert (finished(notifier), notifier.troubles()[0].serious) == ((0, 3), True)
            server.answers.clear()
            notifier.write([alert(stream="d")])
            assert (finished(notifier), notifier.troubles()) == ((1, 3), [])
    assert (server.streams("ops"), len(server.asked)) == (["d"], 4)


def test_a_recipient_that_is_put_off_catches_up_in_order_and_holds_up_nobody():
    with mail_server() as server:
        server.answers["slow"] = "451 greylisted"
        with notifying(f"{server.url}&to=slow@x.org,good@x.org") as notifier:
            eventually(lambda: len(server.inboxes["good"]) == 3 and server.asked.count("slow") >= 3)
            server.answers.clear()
            assert (finished(notifier), notifier.troubles()) == ((3, 0), [])
    assert server.streams("good") == server.streams("slow") == STREAMS


def test_only_so_much_waits_for_one_recipient(monkeypatch):
    monkeypatch.setattr(sender, "MOST_UNFINISHED", 2)
    with mail_server() as server:
        server.answers["slow"] = "452 mailbox full"
        with notifying(f"{server.url}&to=slow@x.org,good@x.org") as notifier:
            eventually(lambda: notifier.counts()["ops"].dropped)
            server.answers.clear()
            assert finished(notifier) == (3, 1)
    assert (server.streams("good"), server.streams("slow")) == (STREAMS, STREAMS[1:])


def test_a_restart_remembers_who_has_the_message(tmp_path):
    with mail_server() as server:
        url = f"{server.url}&to=slow@x.org,good@x.org"
        server.answers["slow"] = "451 greylisted"
        with closing(History(tmp_path / "h.db")) as history, notifying(url, ALERTS, history):
            eventually(lambda: len(server.inboxes["good"]) == 3)
        assert b"good@" not in (tmp_path / "h.db").read_bytes()
        server.answers.clear()
        with closing(History(tmp_path / "h.db")) as history, notifying(url, [], history) as notifier:
            finished(notifier)
    assert server.streams("good") == server.streams("slow") == STREAMS * 2  # fired, and then interrupted


def test_a_mail_that_is_too_large_goes_without_its_picture():
    with mail_server() as server:
        server.data_answer = lambda content: "552 too large" if b"snapshot.jpg" in content else "250 OK"
        records = [Snapshots("gate", "a", None, b"soft"), alert()]
        with notifying(f"{server.url}&to=ops@x.org", records) as notifier:
            assert finished(notifier) == (1, 0)
    assert server.streams("ops") == ["gate"]


def test_a_mail_login_over_starttls_works_and_a_wrong_one_is_refused(tmp_path, monkeypatch):
    authority, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(tls)

    def check(server, session, envelope, mechanism, login):
        return AuthResult(success=login.password == b"right", handled=False)

    with mail_server(tls_context=tls, authenticator=check, auth_required=True) as server:
        right, wrong = (
            server.url.replace("mailto://", f"mailtos://me:{password}@") + "&to=ops@x.org"
            for password in ("right", "wrong")
        )
        assert "certificate is not trusted" in try_target(Target("ops", "apprise", right))
        authority.cert_pem.write_to_path(tmp_path / "ca.pem")
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
        assert try_target(Target("ops", "apprise", right)) is None
        with notifying(wrong, ALERTS[:1]) as notifier:
            assert finished(notifier) == (0, 1)
    assert notifier.notices == ["gave up on a notification to ops: the server refused the login (SMTP 535)"]


@pytest.mark.parametrize("options", ["", "?qos=1", "?version=5&qos=2", "?version=3.1"])
def test_mqtt_reports_a_wrong_password(tmp_path, options):
    with broker(tmp_path, "me", "right", "cameras") as port:
        with notifying(f"mqtt://me:hunter2@127.0.0.1:{port}/cameras{options}") as notifier:
            assert (finished(notifier), notifier.counts()["ops"].failed) == ((0, 3), 3)
        assert (
            try_target(Target("ops", "apprise", f"mqtt://me:right@127.0.0.1:{port}/cameras{options}")) is None
        )
    [notice] = notifier.notices
    assert notice.endswith("the broker refused the connection (not authorized)")
    assert "refused" in try_target(Target("ops", "apprise", f"mqtt://127.0.0.1:{port}/cameras"))


def test_mqtt_reports_a_forbidden_topic_and_serves_the_other(tmp_path):
    with broker(tmp_path, "me", "right", "cameras") as port:
        with notifying(
            f"mqtt://me:right@127.0.0.1:{port}/cameras,admin?version=5&qos=1&retain=yes"
        ) as notifier:
            assert finished(notifier) == (3, 3)
        login = {"username": "me", "password": "right"}
        kept = subscribe.simple("cameras", hostname="127.0.0.1", port=port, auth=login)
    assert json.loads(kept.payload)["stream"] == "c"
    assert "refused a topic (not authorized)" in notifier.notices[0]


def test_mqtt_over_tls_checks_the_certificate(tmp_path):
    trustme.CA().issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "tls.pem")
    with broker(tmp_path, "me", "right", "cameras", tmp_path / "tls.pem") as port:
        url = f"mqtts://me:right@127.0.0.1:{port}/cameras?qos=1"
        assert "certificate is not trusted" in try_target(Target("ops", "apprise", url))
        assert try_target(Target("ops", "apprise", f"{url}&verify=no")) is None


@pytest.mark.parametrize("scheme", ["http", "json"])
@pytest.mark.parametrize(("status", "taken"), [(401, 2), (404, 2), (429, 3), (503, 3)])
def test_an_http_status_is_lasting_or_passing(scheme, status, taken):
    answers = iter([status])
    with (
        receiver(answer=lambda body: next(answers, 200)) as server,
        notifying(server.url.replace("http", scheme)) as notifier,
    ):
        assert finished(notifier) == (taken, 3 - taken)
    assert len(server.requests) == taken + 1


def test_a_service_with_several_recipients_repeats_nothing_to_those_that_have_it():
    failures = iter([503, 503])

    def answer(path, body):
        return next(failures, 200) if json.loads(body)["topic"] == "slow" else 200, b"{}"

    with (
        http_server(answer) as server,
        notifying(server.url.replace("http", "ntfy") + "/good/slow?mode=private&image=no") as notifier,
    ):
        assert finished(notifier) == (3, 0)
    sent = [
        (each["topic"], each["message"][0]) for each in (json.loads(body) for *_, body in server.requests)
    ]
    assert [stream for topic, stream in sent if topic == "good"] == STREAMS
    assert [stream for topic, stream in sent if topic == "slow"] == ["a", "a", *STREAMS]


@pytest.mark.parametrize(
    ("asked", "seconds"),
    [
        ("120", 120),
        ("Sun, 06 Nov 1994 08:51:37 GMT", 120),
        ("Sunday, 06-Nov-94 08:51:37 GMT", 120),
        ("Sun Nov  6 08:51:37 1994", 120),
        ("Sun, 06 Nov 1994 08:00:00 GMT", 0),
        ("Sun, 06 Nov 2094 08:00:00 GMT", 3600),
        *((nonsense, 0) for nonsense in ("", "soon", "-5", "nan")),
    ],
)
def test_retry_after_counts_by_the_receivers_clock(asked, seconds):
    headers = Message()
    headers["Date"], headers["Retry-After"] = "Sun, 06 Nov 1994 08:49:37 GMT", asked
    assert retry_after(headers) == seconds


def test_retry_after_counts_by_our_clock_if_the_answer_has_no_date():
    headers = Message()
    headers["Retry-After"] = formatdate(time.time() + 1000, usegmt=True)
    assert 900 < retry_after(headers) <= 1000
