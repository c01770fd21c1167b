import email
import email.policy
import json
import logging
import shutil
import socket
import subprocess
from contextlib import closing

from aiosmtpd.controller import Controller
from paho.mqtt import subscribe

from blurwatch.notifications import Notifier, Target
from blurwatch.notifications.trial import try_target
from blurwatch.records.checkpoints import Snapshots
from tests.support.alerts import alert, receiver
from tests.support.requirements import _missing
from tests.support.servers import eventually, free_port

NAME = "<b>gate</b> <!channel> @everyone\r\nBcc: x@example.org"


def send(url, *records):
    with closing(Notifier([Target("ops", "apprise", url)])) as notifier:
        notifier.write(records)
        eventually(lambda: notifier.counts()["ops"].sent)


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_mqtt_gets_the_alert_as_json():
    port = free_port()
    if not (program := shutil.which("mosquitto") or shutil.which("/usr/sbin/mosquitto")):
        _missing("needs an MQTT broker: apt install mosquitto")
    with subprocess.Popen([program, "-p", str(port)], stderr=subprocess.DEVNULL) as broker:
        try:
            eventually(lambda: listens(port))
            send(f"mqtt://127.0.0.1:{port}/cameras?retain=yes&qos=1", alert(stream=NAME))
            body = json.loads(subscribe.simple("cameras", hostname="127.0.0.1", port=port).payload)
        finally:
            broker.kill()
    assert body.items() >= alert(stream=NAME).as_dict().items()


def test_mail_has_the_picture_and_a_name_stays_text():
    class Inbox(list):
        async def handle_DATA(self, server, session, envelope):
            self.append(envelope)
            return "250 OK"

    inbox = Inbox()
    server = Controller(inbox, "127.0.0.1", free_port(), ready_timeout=60, server_hostname="localhost")
    server.start()
    try:
        url = f"mailto://127.0.0.1:{server.port}?from=watch@example.org&to=ops@example.org"
        send(url, Snapshots(NAME, "a", None, b"soft"), alert(stream=NAME))
    finally:
        server.stop()
    mail = email.message_from_bytes(inbox[0].content, policy=email.policy.default)
    assert (inbox[0].rcpt_tos, mail["Bcc"]) == (["ops@example.org"], None)
    assert mail["Subject"].startswith("[FIRING] (b)gate")
    assert [part.get_content() for part in mail.iter_attachments()] == [b"soft"]
    body = mail.get_body()
    assert ("&lt;b&gt;gate" if body.get_content_subtype() == "html" else "<b>gate") in body.get_content()


def test_a_chat_message_mentions_nobody():
    with receiver() as server:
        send(server.url.replace("http", "json") + "?format=html", alert(stream=NAME))
    words = server.taken[0]["title"] + server.taken[0]["message"]
    assert "everyone" in words
    assert not any(live in words for live in ("@everyone", "<!channel", "<b>"))


def test_a_failure_names_the_cause_and_no_secret(caplog, capfd):
    caplog.set_level(logging.DEBUG, "apprise")
    with receiver(answer=lambda body: 401) as server:
        refused = try_target(Target("ops", "apprise", server.url.replace("http", "json") + "/hunter2"))
    unknown = try_target(Target("ops", "apprise", "nonesuch://hunter2"))
    assert "HTTP 401" in refused
    assert "does not know" in unknown
    assert "hunter2" not in refused + unknown + caplog.text + "".join(capfd.readouterr())
