"""One HTTP server on loopback: the ladder's origin, and the webhook."""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path, PurePosixPath
from threading import Thread
from typing import Any

Notification = dict[str, Any]  # as it was posted, with the Unix time at which it was `received`


@contextmanager
def serving(folder: Path, held_back: int, notifications: list[Notification]) -> Iterator[str]:
    """Yields the address. Playlists lack their newest `held_back` segments, as on a slow origin."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            try:
                body = (folder / PurePosixPath(self.path).name).read_bytes()
            except OSError:
                self.send_error(404)
                return
            if self.path.endswith(".m3u8"):
                head, *segments = body.split(b"#EXTINF")
                body = b"#EXTINF".join([head, *segments[: max(0, len(segments) - held_back)]])
            self._answer(body)

        def do_POST(self) -> None:
            posted = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            notifications.append({**posted, "received": time.time()})
            self._answer(b"")

        def log_message(self, *_: Any) -> None:
            """Logs nothing."""

        def _answer(self, body: bytes) -> None:
            with suppress(ConnectionError):
                self.send_response(200)
                self.send_header("Content-Length", str(len(body)))
                self.end_headers()
                self.wfile.write(body)

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
