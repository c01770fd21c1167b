"""A small reverse proxy on loopback, which offers a server under a sub-path."""

from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from urllib.parse import urlsplit


@contextmanager
def reverse_proxy(upstream, sub_path="/cctv/blur", *, strips=True, adds=()):
    """Yields its address with the sub-path.

    It rewrites Host, and drops Sec-Fetch-*, which browsers send to loopback but not over plain HTTP to a LAN.
    """

    class Handler(BaseHTTPRequestHandler):
        def forward(self):
            if not self.path.startswith(sub_path):
                self.send_response_only(404)
                self.end_headers()
                return
            path = "/" + self.path.removeprefix(sub_path).lstrip("/") if strips else self.path
            dropped = ("host", "connection", "sec-fetch-")
            headers = {
                name: value for name, value in self.headers.items() if not name.lower().startswith(dropped)
            }
            body = self.rfile.read(int(self.headers.get("content-length", 0)))
            with (
                closing(HTTPConnection(urlsplit(upstream).netloc)) as connection,
                suppress(OSError, HTTPException),
            ):
                connection.request(self.command, path, body, headers | dict(adds))
                response = connection.getresponse()
                self.send_response_only(response.status)
                for name, value in response.getheaders():
                    if name.lower() != "transfer-encoding":
                        self.send_header(name, value)
                self.end_headers()
                while part := response.read1():
                    self.wfile.write(part)

        do_GET = do_POST = do_PATCH = do_DELETE = forward

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}{sub_path}"
        finally:
            server.shutdown()
