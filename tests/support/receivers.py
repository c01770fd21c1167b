"""A mail server, an MQTT broker and an HTTP server on loopback, whose answers a test can set."""

import email
import email.policy
import getpass
import shutil
import socket
import subprocess
from collections import defaultdict
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

from aiosmtpd.controller import Controller

from tests.support.requirements import _missing
from tests.support.servers import eventually, free_port


class MailServer:
    """`answers` has the reply to RCPT by user name, and `inboxes` the mails by user name."""

    def __init__(self):
        self.answers, self.inboxes, self.asked = {}, defaultdict(list), []
        self.data_answer = lambda content: "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):
        self.asked.append(user := address.partition("@")[0])
        if (answer := self.answers.get(user, "250 OK")).startswith("250"):
            envelope.rcpt_tos.append(address)
        return answer

    async def handle_DATA(self, server, session, envelope):
        if (answer := self.data_answer(envelope.content)).startswith("250"):
            mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
            for address in envelope.rcpt_tos:
                self.inboxes[address.partition("@")[0]].append(mail)
        return answer

    def streams(self, user):
        return [mail["Subject"].split()[1].rstrip(":") for mail in self.inboxes[user]]


@contextmanager
def mail_server(**options):
    server = MailServer()
    controller = Controller(
        server, "127.0.0.1", free_port(), ready_timeout=60, server_hostname="localhost", **options
    )
    controller.start()
    server.url = f"mailto://127.0.0.1:{controller.port}?from=watch@example.org"
    try:
        yield server
    finally:
        controller.stop()


@contextmanager
def broker(folder, user, password, topics, tls=None):
    """Mosquitto, with one user who may use only `topics`. Gives its port. `tls` is a key and chain in PEM."""
    if not (program := shutil.which("mosquitto") or shutil.which("/usr/sbin/mosquitto")):
        _missing("needs an MQTT broker: apt install mosquitto")
    port = free_port()
    subprocess.run(["mosquitto_passwd", "-c", "-b", folder / "users", user, password], check=True)
    (folder / "acl").write_text(f"user {user}\ntopic {topics}\n")
    lines = [f"user {getpass.getuser()}", f"password_file {folder}/users", f"acl_file {folder}/acl"]
    lines += [f"listener {port} 127.0.0.1", *([f"certfile {tls}", f"keyfile {tls}"] if tls else [])]
    (folder / "broker.conf").write_text("\n".join(lines) + "\n")

    def listens():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen([program, "-c", folder / "broker.conf"], stderr=subprocess.DEVNULL) as process:
        try:
            eventually(listens)
            yield port
        finally:
            process.kill()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests.append((self.path, self.headers, body))
        status, text = self.server.answer(self.path, body)
        self.send_response(status)
        self.send_header("Content-Length", len(text))
        self.end_headers()
        self.wfile.write(text)

    do_GET = do_POST

    def log_message(self, *_):
        pass


@contextmanager
def http_server(answer=lambda path, body: (200, b"")):
    """Has `url`, and `requests` as path, headers and raw body."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.requests, server.answer = [], answer
        server.url = f"http://127.0.0.1:{server.server_port}"
        Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
