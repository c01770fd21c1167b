"""The routes that list, add and end silences and quiet hours."""

import time

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from blurwatch.history.quiet_hours import WEEKDAYS, QuietHours
from blurwatch.history.search import check_label
from blurwatch.history.silences import Silence, Silences
from blurwatch.web.dashboard.state import DashboardState
from blurwatch.web.dashboard.streams import Json
from blurwatch.web.json_api import END_OF_TIME, flag, json_response, note, number, required

MOST_SILENCES = 1000
_LONGEST = 366 * 86400


class SilenceRoutes:
    def __init__(self, silences: Silences, state: DashboardState) -> None:
        self._silences, self._state = silences, state

    def routes(self) -> list[Route]:
        return [
            Route("/silences", self._list),
            Route("/silences", self._add, methods=["POST"]),
            Route("/silences/{id}", self._remove, methods=["DELETE"]),
        ]

    def _list(self, request: Request) -> Response:
        silences = self._silences.current()
        if name := request.query_params.get("stream"):
            labels = self._state.labels().get(name, {})
            silences = [each for each in silences if each.applies_to(name, labels)]
        described = [self._described(each) for each in silences]
        return json_response({"saved": self._silences.path is not None, "silences": described})

    def _add(self, request: Request) -> Response:
        try:
            silence = Silence(*_scope(request), *_times(request), note(request))
        except ValueError as error:
            raise HTTPException(400, str(error)) from None
        described = self._described(silence)
        # A misspelt name would otherwise look like a silence, and hold nothing.
        if silence.stream and not described["streams"]:
            raise HTTPException(404, "no such stream is watched")
        if silence.label and not described["streams"]:
            raise HTTPException(404, "no stream has this label")
        if len(self._silences.current()) >= MOST_SILENCES:
            raise HTTPException(409, f"there are {MOST_SILENCES} silences already; end some, or use a label")
        self._silences.add(silence)
        self._state.follow_silences()
        return json_response(described, 201)

    def _remove(self, request: Request) -> Response:
        if not self._silences.remove(request.path_params["id"]):
            raise HTTPException(404, "no such silence is kept")
        self._state.follow_silences()
        return json_response({})

    def _described(self, silence: Silence) -> Json:
        return {
            **{name: getattr(silence, name) for name in ("id", "stream", "label", "note")},
            "created": round(silence.created, 3),
            "hours": silence.hours and silence.hours.as_dict(),
            "until": silence.active_until(time.time()),
            "streams": sum(silence.applies_to(*stream) for stream in self._state.labels().items()),
        }


def _scope(request: Request) -> tuple[str | None, str | None]:
    streams, labels = request.query_params.getlist("stream"), request.query_params.getlist("label")
    if len(streams) + len(labels) + bool(flag(request, "all")) != 1:
        raise ValueError("give one of stream, label and all=true")
    if labels:
        check_label(labels[0])
    return required(request, "stream") if streams else None, labels[0] if labels else None


def _times(request: Request) -> tuple[float | None, QuietHours | None]:
    query, now = request.query_params, time.time()
    recurs = any(name in query for name in ("days", "start", "end", "zone"))
    if ("seconds" in query) + ("until" in query) + recurs != 1:
        raise ValueError("give seconds, or until, or for quiet hours start, end and zone")
    if recurs:
        days = ",".join(query.getlist("days")).split(",") if "days" in query else WEEKDAYS
        return None, QuietHours.parse(days, *(required(request, name) for name in ("start", "end", "zone")))
    if "seconds" in query:
        return round(now + number(request, "seconds", 0, 1, _LONGEST), 3), None
    if not now < (until := number(request, "until", 0, 0, END_OF_TIME)) <= now + _LONGEST:
        raise ValueError("until must be in the future, and within a year")
    return until, None
