"""The routes that find, export and acknowledge alerts."""

import io
import json
import time
from contextlib import closing
from itertools import islice

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from blurwatch.history import export
from blurwatch.history.alerts import timestamp
from blurwatch.history.search import AlertSearch
from blurwatch.web.dashboard.alerts import AlertEntry, describe_pictures
from blurwatch.web.dashboard.archive import Archive
from blurwatch.web.dashboard.corrections import Corrections
from blurwatch.web.dashboard.streams import Json
from blurwatch.web.json_api import download, flag, json_response, note, number, time_range

_COLUMNS = [name for name in export.COLUMNS if name not in ("number", "run")]  # only a history has those
_TIMES = ("began", "ended", "acknowledged", "not_a_fault")
_UTF_8_MARK = "\ufeff"  # without which Excel reads another encoding


class AlertRoutes:
    def __init__(self, archive: Archive, corrections: Corrections) -> None:
        self._archive, self._corrections = archive, corrections

    def routes(self) -> list[Route]:
        return [
            Route("/alerts", self._list),
            Route("/alerts.csv", self._csv),
            Route("/alerts.json", self._json),
            Route("/alerts/{id}", self._one),
            Route("/alerts/{id}/{which}.jpg", self._picture),
            Route("/alerts/{id}/acknowledgement", self._acknowledge, methods=["POST", "DELETE"]),
            Route("/alerts/{id}/not-a-fault", self._teach, methods=["POST", "DELETE"]),
        ]

    def _list(self, request: Request) -> Response:
        limit, offset = int(number(request, "limit", 100, 1, 1000)), int(number(request, "offset", 0, 0, 1e9))
        with closing(self._archive.alerts(_search(request))) as found:
            page = [each.as_dict() for each in islice(found, offset, offset + limit + 1)]
        return json_response({"alerts": page[:limit], "more": len(page) > limit})

    def _csv(self, request: Request) -> Response:
        found, text = self._archive.alerts(_search(request), whole=True), io.StringIO()
        export.write_rows(map(_with_readable_times, found), _COLUMNS, text)
        return download(_UTF_8_MARK + text.getvalue(), "alerts.csv", "text/csv")

    def _json(self, request: Request) -> Response:
        found = [each.as_dict() for each in self._archive.alerts(_search(request), whole=True)]
        return download(json.dumps({"alerts": found}), "alerts.json", "application/json")

    def _one(self, request: Request) -> Response:
        alert = self._named(request)
        pictures = describe_pictures(self._archive.pictures(alert.id))
        teachable = self._corrections.is_teachable(alert)
        return json_response({**alert.as_dict(), "pictures": pictures, "teachable": teachable})

    def _picture(self, request: Request) -> Response:
        pictures = self._archive.pictures(request.path_params["id"])
        kept = {"before": pictures.before, "during": pictures.during} if pictures else {}
        if not (jpeg := kept.get(request.path_params["which"])):
            raise HTTPException(404, "no such picture is kept")
        return Response(jpeg, media_type="image/jpeg")

    def _acknowledge(self, request: Request) -> Response:
        alert = self._named(request)
        if request.method == "POST":
            at = alert.marks.acknowledged or round(time.time(), 3)
            words = note(request) if "note" in request.query_params else alert.marks.note
            self._archive.mark(alert.id, acknowledged=at, note=words)
        else:
            self._archive.mark(alert.id, acknowledged=None, note=None)
        return self._one(request)

    def _teach(self, request: Request) -> Response:
        alert = self._named(request)
        if request.method == "POST":
            self._corrections.teach(alert)
            self._archive.mark(alert.id, not_a_fault=alert.marks.not_a_fault or round(time.time(), 3))
        else:
            self._corrections.unteach(alert)
            self._archive.mark(alert.id, not_a_fault=None)
        return self._one(request)

    def _named(self, request: Request) -> AlertEntry:
        if (alert := self._archive.alert(request.path_params["id"])) is None:
            raise HTTPException(404, "no such alert is kept")
        return alert


def _search(request: Request) -> AlertSearch:
    def each(name: str) -> list[str]:
        return [value for value in request.query_params.getlist(name) if value]

    try:
        return AlertSearch(
            *time_range(request),
            streams=each("stream"),
            kinds=each("kind"),
            causes=each("cause"),
            severities=each("severity"),
            states=each("state"),
            labels=each("label"),
            text=request.query_params.get("search", ""),
            acknowledged=flag(request, "acknowledged"),
            silenced=flag(request, "silenced"),
            not_a_fault=flag(request, "not_a_fault"),
        )
    except ValueError as error:
        raise HTTPException(400, str(error)) from None


def _with_readable_times(alert: AlertEntry) -> Json:
    described = alert.as_dict()
    return described | {name: described[name] and timestamp(described[name]) for name in _TIMES}
