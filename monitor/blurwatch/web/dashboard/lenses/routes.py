"""The table of lenses in the API, as JSON and as CSV."""

import time
from collections import Counter
from dataclasses import fields
from datetime import date
from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from blurwatch.history.schema import storable
from blurwatch.web.dashboard.lenses.evidence import gather
from blurwatch.web.dashboard.lenses.findings import Row, row_of
from blurwatch.web.dashboard.lenses.table import ORDERS, as_csv, in_order, matching
from blurwatch.web.dashboard.state import DashboardState
from blurwatch.web.dashboard.streams import Json
from blurwatch.web.json_api import download, json_response, number

_MOST_ROWS = 1_000_000


def lens_routes(state: DashboardState, history: Path | None) -> list[Route]:
    def table(request: Request) -> tuple[Json, list[Row]]:
        query, now = request.query_params, time.time()
        days = int(number(request, "days", 28, 7, 366))
        limit = int(number(request, "limit", _MOST_ROWS, 1, _MOST_ROWS))
        order = query.get("sort") or "finding"
        if order.removeprefix("-") not in ORDERS:
            raise HTTPException(400, f"sort must be one of {', '.join(ORDERS)}, with - before it to reverse")
        labels = list(map(_label, query.getlist("label")))
        evidence, problem = gather(state, history, now, days)
        rows = matching((row_of(each, now, days) for each in evidence), labels, query.get("search", ""))
        facts = {
            "now": round(now, 3),
            "days": days,
            "history": history is not None,
            "history_error": problem and storable(problem),
            "findings": Counter(row.finding for row in rows),
        }
        return facts, in_order(rows, order.removeprefix("-"), reverse=order.startswith("-"))[:limit]

    def json_table(request: Request) -> Response:
        facts, rows = table(request)
        names = [member.name for member in fields(Row)]
        return json_response({**facts, "lenses": [{key: getattr(row, key) for key in names} for row in rows]})

    def csv_table(request: Request) -> Response:
        facts, rows = table(request)
        if facts["history_error"]:  # a spreadsheet has no place to say what it lacks
            raise HTTPException(503, f"the history cannot be read: {facts['history_error']}")
        return download(as_csv(rows), f"lenses-{date.today()}.csv", "text/csv")

    return [Route("/lenses", json_table), Route("/lenses.csv", csv_table)]


def _label(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (key and equals):
        raise HTTPException(400, "label must be NAME=VALUE")
    return key, value
