"""The routes for machines: /metrics and /healthz."""

from collections.abc import Callable, Sequence

from starlette.middleware import Middleware
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from blurwatch.outputs.prometheus import CONTENT_TYPE, Metrics
from blurwatch.outputs.text import printable
from blurwatch.outputs.troubles import stall
from blurwatch.records.troubles import Trouble


def probe_routes(
    metrics: Metrics, last_turn: Callable[[], float], troubles: Callable[[], Sequence[Trouble]] = tuple
) -> list[Route]:
    """Builds the two routes. `last_turn` gives the monotonic time of the main loop's latest pass."""

    def scrape(_: Request) -> Response:  # not async, so that a large fleet's page is built off the loop
        return Response(metrics.exposition(), media_type=CONTENT_TYPE)

    async def health(_: Request) -> Response:
        stalled = stall(last_turn(), metrics.last_write)
        lines = [stalled or "ok", *(f"trouble: {each.kind}: {each.message}" for each in troubles())]
        return PlainTextResponse("".join(f"{printable(line)}\n" for line in lines), 503 if stalled else 200)

    return [
        Route("/metrics", scrape, middleware=[Middleware(GZipMiddleware, compresslevel=1)]),
        Route("/healthz", health),
    ]
