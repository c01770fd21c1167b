"""Runs routes behind the guard, on a thread of their own."""

import logging
import socket
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import uvicorn
from starlette.applications import Starlette
from starlette.routing import BaseRoute

from blurwatch.outputs.lines import say
from blurwatch.web.endpoint import Endpoint, authority
from blurwatch.web.guard import Guard

_GRACE = 1  # seconds for open responses, such as an event stream, to end


class _OneLine(logging.Handler):
    """Reports a route that raised. The rest of the log is about clients' mistakes."""

    def emit(self, record: logging.LogRecord) -> None:
        if record.exc_info and isinstance(error := record.exc_info[1], Exception):
            say(f"internal error in the server: {type(error).__name__}: {error}")


@contextmanager
def serving(endpoint: Endpoint, listener: socket.socket, routes: Sequence[BaseRoute]) -> Iterator[str]:
    """Runs the server, and yields its URL. It takes over `listener`, which comes from `endpoint.listen`."""
    log = logging.getLogger("uvicorn")
    log.handlers, log.propagate = [_OneLine()], False
    with listener:
        host, port = listener.getsockname()[:2]
        config = uvicorn.Config(
            Guard(Starlette(routes=routes), replace(endpoint, port=port)),
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,  # it would hold ?token=
            server_header=False,
            proxy_headers=False,
            timeout_graceful_shutdown=_GRACE,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), name="server", daemon=True)
        thread.start()
        try:
            yield f"http://{authority(host, port)}"
        finally:
            server.should_exit = True
            thread.join(2 * _GRACE)
