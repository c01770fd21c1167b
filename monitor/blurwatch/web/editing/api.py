"""The routes that show a stream's masks, and that read and change the configuration's cameras."""

from collections.abc import Mapping
from typing import Any, Protocol

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from blurwatch.web.bodies import json_object
from blurwatch.web.endpoint import TOKEN_VARIABLE
from blurwatch.web.json_api import json_response, required

Json = dict[str, Any]


class Editor(Protocol):
    """Its methods may block, and refuse with an HTTPException. A change answers whether it was `saved`."""

    def regions(self, stream: str) -> Json: ...
    def describe(self) -> Json: ...
    def add(self, revision: str, name: Any, changes: Mapping[str, Any]) -> Json: ...
    def change(self, revision: str, name: str, changes: Mapping[str, Any]) -> Json: ...
    def remove(self, revision: str, name: str) -> Json: ...


def editing_routes(editor: Editor) -> list[Route]:
    """Returns routes to go under /api/v1."""

    async def regions(request: Request) -> Response:
        return json_response(editor.regions(required(request, "stream")))

    async def cameras(request: Request) -> Response:
        _require_admin(request)
        if request.method in ("GET", "HEAD"):
            return json_response(await run_in_threadpool(editor.describe))
        revision = required(request, "revision")
        if request.method == "POST":
            changes = await json_object(request)
            name = changes.pop("name", None)
            answer = await run_in_threadpool(editor.add, revision, name, changes)
        elif request.method == "PATCH":
            name = required(request, "name")
            answer = await run_in_threadpool(editor.change, revision, name, await json_object(request))
        else:
            answer = await run_in_threadpool(editor.remove, revision, required(request, "name"))
        return json_response(answer, 200 if answer["saved"] else 409)

    return [
        Route("/regions", regions),
        Route("/cameras", cameras, methods=["GET", "POST", "PATCH", "DELETE"]),
    ]


def _require_admin(request: Request) -> None:
    if request.state.role == "anyone":
        advice = f"set {TOKEN_VARIABLE} or serve.token, and restart blurwatch"
        raise HTTPException(403, f"editing needs the admin token, and this server has none: {advice}")
    if request.state.role != "admin":
        raise HTTPException(403, "editing needs the admin token")
