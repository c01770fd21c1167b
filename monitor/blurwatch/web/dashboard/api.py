"""The dashboard's routes: version 1 of the JSON API, and the pages."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.exceptions import ExceptionMiddleware
from starlette.requests import Request
from starlette.responses import FileResponse, Response, StreamingResponse
from starlette.routing import BaseRoute, Mount, Route, Router
from starlette.staticfiles import StaticFiles

from blurwatch.history import HistoryError
from blurwatch.history.schema import storable
from blurwatch.history.silences import Silences
from blurwatch.outputs import Output
from blurwatch.records.troubles import Trouble
from blurwatch.web.dashboard.alert_routes import AlertRoutes
from blurwatch.web.dashboard.archive import Archive, open_marks
from blurwatch.web.dashboard.corrections import Corrections, Send
from blurwatch.web.dashboard.events import events
from blurwatch.web.dashboard.preview_cache import PreviewCache
from blurwatch.web.dashboard.silence_routes import SilenceRoutes
from blurwatch.web.dashboard.state import DashboardState
from blurwatch.web.dashboard.streams import Json
from blurwatch.web.json_api import END_OF_TIME, json_response, number, refusal, required, time_range

_STATIC = Path(__file__).with_name("static")
_MOST_PREVIEWS = {"small": 100, "large": 4}


def _unanswered(stream: str, target: str, request: str) -> None:
    """Stands in for the commands of a dashboard that has no streams to send them to."""


class Dashboard:
    """Serves the dashboard. Give `outputs` to the monitor and `routes()` to the server.

    No callback may block.
    """

    def __init__(
        self,
        show: Callable[[str, bool, float], None],
        relearn: Callable[[str], None],
        history: Path | None = None,
        troubles: Callable[[], Sequence[Trouble]] = tuple,
        *,
        silences: Silences | None = None,
        teach: Send = _unanswered,
        undo: Send = _unanswered,
    ) -> None:
        self._silences = silences or Silences()
        self.state = DashboardState(self._silences, open_marks(history) if history else {})
        self._preview_cache = PreviewCache(show)
        self._archive = Archive(self.state, history)
        self._corrections = Corrections(self.state, history, teach, undo)
        self._relearn, self._present_troubles = relearn, troubles
        self._closing = False
        self.outputs: list[Output] = [self.state, self._preview_cache, self._corrections]

    def routes(self, *more: BaseRoute) -> list[BaseRoute]:
        """Returns the pages and the API. `more` are other modules' routes, to go under /api/v1."""
        api = Router(
            [
                Route("/streams", self._streams),
                Route("/series", self._series),
                *AlertRoutes(self._archive, self._corrections).routes(),
                *SilenceRoutes(self._silences, self.state).routes(),
                Route("/previews", self._previews),
                Route("/relearn", self._accept, methods=["POST"]),
                Route("/relearn", self._undo_accept, methods=["DELETE"]),
                Route("/troubles", lambda _: json_response({"troubles": self._troubles()})),
                Route("/events", self._events),
                *more,
            ],
            redirect_slashes=False,
        )
        as_json = Middleware(
            ExceptionMiddleware, handlers={HTTPException: refusal, HistoryError: _unavailable}
        )
        return [
            Route("/", lambda _: FileResponse(_STATIC / "index.html")),
            Mount("/static", StaticFiles(directory=_STATIC)),
            Mount("/api/v1", api, middleware=[as_json]),
        ]

    def close(self) -> None:
        """Ends the event streams, which the server would otherwise wait for."""
        self._closing = True

    # Handlers that may take a while are not async, so that they run on a thread.

    def _streams(self, _: Request) -> Response:
        return json_response({"now": round(time.time(), 3), "streams": self.state.changes().streams})

    def _series(self, request: Request) -> Response:
        points = int(number(request, "points", 600, 1, 5000))
        return json_response(
            {"points": self._archive.series(required(request, "stream"), *time_range(request), points)}
        )

    async def _previews(self, request: Request) -> Response:
        names, size = request.query_params.getlist("stream"), request.query_params.get("size", "small")
        if size not in _MOST_PREVIEWS:
            raise HTTPException(400, "size must be small or large")
        if not 1 <= len(names) <= _MOST_PREVIEWS[size]:
            raise HTTPException(400, f"give stream from 1 to {_MOST_PREVIEWS[size]} times")
        after = number(request, "after", 0, 0, END_OF_TIME)
        now = round(time.time() - 0.001, 3)  # taken early, so that using it as `after` misses nothing
        previews = [
            {"stream": name, **self._preview_cache.fetch(stream.name, large=size == "large", after=after)}
            for name in names
            if (stream := self.state.stream(name))
        ]
        return json_response({"now": now, "previews": previews})

    async def _accept(self, request: Request) -> Response:
        stream = self._corrections.watched(required(request, "stream"))
        if not stream.is_running:
            raise HTTPException(409, "the stream is giving no pictures to learn from")
        self._relearn(stream.name)
        return json_response({}, 202)

    def _undo_accept(self, request: Request) -> Response:
        self._corrections.undo_accept(required(request, "stream"))
        return json_response({})

    async def _events(self, _: Request) -> Response:
        changes = events(self.state, lambda: self._closing, self._troubles)
        return StreamingResponse(changes, media_type="text/event-stream", headers={"X-Accel-Buffering": "no"})

    def _troubles(self) -> list[Json]:
        return [
            {
                "kind": each.kind,
                "subject": storable(each.subject),
                "message": storable(each.message),
                "serious": each.serious,
            }
            for each in self._present_troubles()
        ]


async def _unavailable(_: Request, error: Exception) -> Response:
    return json_response({"error": str(error)}, 503)
