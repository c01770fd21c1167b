"""Logging in and out: the form, the session's cookie, and `?token=`."""

import re
from pathlib import Path
from urllib.parse import quote, urlencode

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from blurwatch.web.bodies import json_object
from blurwatch.web.endpoint import Endpoint
from blurwatch.web.json_api import json_response
from blurwatch.web.sessions import Role, Session, Sessions

FORM_FILES = {f"/static/{name}" for name in ("base.css", "icon.svg", "login.js", "api.js")}
CHALLENGE = {"WWW-Authenticate": "Bearer"}
_FORM = Path(__file__).parent / "dashboard/static/login.html"
_LONGEST_COOKIE = 400 * 86400  # seconds; browsers allow no more
_PROXY_HEADERS = (
    "forwarded",
    "x-forwarded-for",
    "x-forwarded-host",
    "x-forwarded-proto",
    "x-forwarded-prefix",
)


def wants_page(request: Request) -> bool:
    return "text/html" in request.headers.get("accept", "")


def form() -> Response:
    """Stands in place of the dashboard, so that the browser keeps the fragment that names the page."""
    return HTMLResponse(_FORM.read_bytes(), 401, CHALLENGE)


class Login:
    def __init__(self, endpoint: Endpoint, sessions: Sessions) -> None:
        self._sessions, self._public_path = sessions, endpoint.public_path
        # Browsers share cookies between a host's ports, so each server names its own.
        self._cookie_name = f"blurwatch_{endpoint.port}"

    def sessions_of(self, request: Request) -> list[Session]:
        """Returns the browser's sessions. Its cookies may share a name, and the closest path comes first."""
        cookies = "; ".join(request.headers.getlist("cookie"))
        offered = re.findall(rf"(?:^|;)\s*{self._cookie_name}=([\w.]+)", cookies)
        return [session for cookie in offered if (session := self._sessions.find(cookie))]

    async def log_in(self, request: Request) -> Response:
        body = await json_object(request)
        if (role := self._sessions.role_of(str(body.get("token", "")).strip())) is None:
            raise HTTPException(401, "this is not a token of this server", CHALLENGE)
        response = json_response({"role": role, "logged_in": True})
        lifetime = _LONGEST_COOKIE if body.get("remember") is True else None
        return self._with_cookie(request, response, self._sessions.begin(role), lifetime)

    def log_out(self, request: Request) -> Response:
        return self._with_cookie(request, json_response({}), "", 0)

    def swap_token(self, request: Request, role: Role) -> Response:
        """Swaps `?token=` for a cookie, to get it out of the address bar."""
        query = urlencode([pair for pair in request.query_params.multi_items() if pair[0] != "token"])
        if wants_page(request) or _is_proxied(request):
            target = f"?{query}"  # the same path, whatever a proxy has cut from it
        else:
            path = "/" + quote(request.scope["path"].lstrip("/"))  # "//host" would lead to another site
            target = f"{path}?{query}" if query else path
        response = RedirectResponse(target, 303)
        # A link on another site does not take the admin's session away.
        from_elsewhere = request.headers.get("sec-fetch-site") in ("cross-site", "same-site")
        present = [session.role for session in self.sessions_of(request)[:1]]
        if present == [role] or (present == ["admin"] and from_elsewhere):
            return response
        return self._with_cookie(request, response, self._sessions.begin(role), None)

    def _with_cookie(
        self, request: Request, response: Response, value: str, lifetime: int | None
    ) -> Response:
        """Sets the cookie, and ends the sessions that it replaces."""
        for session in self.sessions_of(request):
            self._sessions.end(session)
        # With no path, a browser takes the folder that it asked in, which is the sub-path behind any proxy.
        path = None
        if self._public_path and _is_proxied(request):
            path = self._public_path
        elif request.scope["path"].count("/") > 1:
            path = "/"
        scheme = request.headers.get("origin") or request.headers.get("x-forwarded-proto", "")
        # Lax, as a Strict cookie is not sent for a link in webmail. The guard refuses other sites' changes.
        response.set_cookie(
            self._cookie_name,
            value,
            max_age=lifetime,
            path=path,
            secure=scheme.startswith("https"),
            httponly=True,
            samesite="lax",
        )
        return response


def _is_proxied(request: Request) -> bool:
    return any(name in request.headers for name in _PROXY_HEADERS)
