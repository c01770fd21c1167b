"""Loopback senders whose every byte a test decides: an HTTP server, and a sender of datagrams."""

import hashlib
import socket
import time
from base64 import b64encode
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread
from urllib.request import parse_http_list, parse_keqv_list


class Request(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_GET(self):
        self.close_connection = True
        with suppress(OSError):
            self.server.answer(self)

    def log_message(self, *_):
        pass

    def begin(self, status=200, **headers):
        self.send_response(status)
        for name, value in (headers | {"Connection": "close"}).items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()

    def send_whole(self, body, status=200, **headers):
        self.begin(status, Content_Length=len(body), **headers)
        self.wfile.write(body)

    def send_over(self, seconds, body, *, chunked, complete=True, **headers):
        """Sends a body of no stated length, evenly over `seconds`."""
        self.begin(**headers, **({"Transfer_Encoding": "chunked"} if chunked else {}))
        began = time.monotonic()
        for at in range(0, len(body), 376):
            time.sleep(max(0, began + seconds * at / len(body) - time.monotonic()))
            piece = body[at : at + 376]
            self.wfile.write(b"%x\r\n%b\r\n" % (len(piece), piece) if chunked else piece)
        self.wfile.write(b"0\r\n\r\n" if chunked and complete else b"")

    def is_let_in(self, scheme, user, password):
        """Checks a login by "Basic", or by Digest with "MD5" or "SHA-256". Answers 401 if it is wrong."""
        given = self.headers.get("Authorization", "")
        if scheme == "Basic":
            challenge = 'Basic realm="cam"'
            is_right = given == f"Basic {b64encode(f'{user}:{password}'.encode()).decode()}"
        else:
            challenge = f'Digest realm="cam", nonce="n", qop="auth", algorithm={scheme}'
            said = parse_keqv_list(parse_http_list(given[7:])) if given.startswith("Digest ") else {}

            def digest(*parts):
                return hashlib.new(scheme.replace("-", ""), ":".join(parts).encode()).hexdigest()

            secret, target = digest(user, "cam", password), digest("GET", self.path)
            is_right = said and said["response"] == digest(
                secret, "n", said["nc"], said["cnonce"], "auth", target
            )
        if not is_right:
            self.send_whole(b"", 401, WWW_Authenticate=challenge)
        return is_right


@contextmanager
def http_server(answer):
    """Calls `answer` with each `Request`, and gives the server's URL."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Request) as server:
        server.answer = answer
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@contextmanager
def datagrams(port, next_datagram):
    """Sends what `next_datagram` returns to a loopback port, every 2 ms."""
    stop = Event()

    def send():
        with socket.socket(type=socket.SOCK_DGRAM) as sender:
            while not stop.wait(0.002):
                sender.sendto(next_datagram(), ("127.0.0.1", port))

    thread = Thread(target=send)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
