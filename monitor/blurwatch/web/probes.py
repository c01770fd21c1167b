"""The routes for machines: /metrics and /healthz."""

import time
from collections.abc import Callable

from starlette.middleware import Middleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from blurwatch.outputs.prometheus import CONTENT_TYPE, Metrics

_STALLED_AFTER = 30.0  # seconds


def probe_routes(metrics: Metrics, last_turn: Callable[[], float]) -> list[Route]:
    """Builds the two routes. `last_turn` gives the monotonic time of the main loop's latest pass."""

    def scrape(_: Request) -> Response:  # not async, so that a large fleet's page is built off the loop
        return Response(metrics.exposition(), media_type=CONTENT_TYPE)

    async def health(_: Request) -> Response:
        for part, moment in (("the main loop", last_turn()), ("record delivery", metrics.last_write)):
            if (silence := time.monotonic() - moment) > _STALLED_AFTER:
                return PlainTextResponse(f"{part} has stalled for {silence:.0f} s\n", 503)
        return PlainTextResponse("ok\n")

    return [
        Route("/metrics", scrape, middleware=[Middleware(GZipMiddleware, compresslevel=1)]),
        Route("/healthz", health),
    ]
