"""Stands in front of every route: the tokens, the Host and origin checks, and the security headers."""

import base64
import hashlib
import re
from urllib.parse import unquote, urlsplit

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from blurwatch.web import login
from blurwatch.web.endpoint import Endpoint, is_loopback
from blurwatch.web.json_api import json_response, refusal
from blurwatch.web.sessions import Role, Session, Sessions

# Each page begins with this. Its relative addresses need the slash of /sub/path/, and only the browser
# knows whether that was typed. It also drops the bare ? that `?token=` leaves.
SLASH_SCRIPT = (
    '{const u=new URL(location);if(!u.search)u.search="";if(u.pathname.endsWith("/"))'
    'history.replaceState(null,"",u);else{u.pathname+="/";location.replace(u)}}'
)
_SCRIPT_HASH = base64.b64encode(hashlib.sha256(SLASH_SCRIPT.encode()).digest()).decode()
_READING = ("GET", "HEAD")
_OWN_PATHS = re.compile(r"/(api|static|metrics|healthz|login|logout)(/|$)")
_HOST = re.compile(r"(?:\[([^\]]+)\]|([^:]+))(?::\d+)?")
_HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self' 'sha256-{_SCRIPT_HASH}'; style-src 'self'; img-src 'self'; "
        "font-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_FOREIGN_CHANGE = "Changes are accepted only from this server's own pages.\n"
# Such a page cannot read the answer, but asking starts previews.
_EMBEDDED = "Other sites' pages may link here, and no more.\n"


class _LoggedOut(Exception):
    """Stops a response that is still streaming when its session ends."""


class Guard:
    """Checks each request, and gives the routes `request.state.role`.

    It is plain ASGI, so that streamed responses pass through unbuffered.
    """

    def __init__(self, app: ASGIApp, endpoint: Endpoint) -> None:
        self._app = app
        self._is_open = endpoint.token is None
        self._local_names_only = self._is_open and is_loopback(endpoint.host)
        self._public = urlsplit(endpoint.public_url or "")
        self._sub_path = "" if _OWN_PATHS.match(endpoint.public_path) else unquote(endpoint.public_path)
        self._sessions = Sessions(endpoint)
        self._login = login.Login(endpoint, self._sessions)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if f"{scope['path']}/".startswith(f"{self._sub_path}/"):  # the proxy has left it on
            scope["path"] = scope["path"].removeprefix(self._sub_path) or "/"
        request = Request(scope, receive)
        role, session = self._identify(request)

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            elif message.get("more_body") and session and self._sessions.has_ended(session):
                raise _LoggedOut
            await send(message)

        try:
            answer = await self._intercept(request, role, session) or self._app
        except HTTPException as error:
            answer = await refusal(request, error)
        try:
            await answer(scope, receive, send_guarded)
        except* _LoggedOut:
            await send({"type": "http.response.body"})

    def _identify(self, request: Request) -> tuple[Role | None, Session | None]:
        if self._is_open:
            return "anyone", None
        scheme, _, credential = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer" and (role := self._sessions.role_of(credential.strip())):
            return role, None
        sessions = self._login.sessions_of(request)
        return (sessions[0].role, sessions[0]) if sessions else (None, None)

    async def _intercept(
        self, request: Request, role: Role | None, session: Session | None
    ) -> Response | None:
        if self._local_names_only and not self._knows_host(request.headers.get("host", "")):
            advice = "Use localhost or 127.0.0.1, set serve.public_url, or give the server a token.\n"
            return PlainTextResponse(advice, 403)
        path, reading = request.scope["path"], request.method in _READING
        offered = self._sessions.role_of(request.query_params.get("token", "")) if reading else None
        about_login = request.method == "POST" and path in ("/login", "/logout")
        if not (role or offered or about_login or (reading and path in login.FORM_FILES)):
            if reading and path == "/" and login.wants_page(request):
                return login.form()
            advice = "Send the token as 'Authorization: Bearer TOKEN', or add ?token=TOKEN once.\n"
            return PlainTextResponse(advice, 401, login.CHALLENGE)
        if not (reading or self._is_same_origin(request, by_cookie=session is not None)):
            return PlainTextResponse(_FOREIGN_CHANGE, 403)
        if _is_embedded_elsewhere(request):
            return PlainTextResponse(_EMBEDDED, 403)
        if offered:
            return self._login.swap_token(request, offered)
        if about_login:
            return await self._login.log_in(request) if path == "/login" else self._login.log_out(request)
        if role == "reader" and not reading:
            raise HTTPException(403, "the read-only token can change nothing")
        if reading and path == "/api/v1/session":
            return json_response({"role": role, "logged_in": session is not None})
        request.state.role = role
        return None

    def _knows_host(self, header: str) -> bool:
        if (match := _HOST.fullmatch(header)) is None:
            return False
        host = match[1] or match[2]
        return is_loopback(host) or host.lower() == self._public.hostname

    def _is_same_origin(self, request: Request, *, by_cookie: bool) -> bool:
        if site := request.headers.get("sec-fetch-site"):
            return site == "same-origin"
        # Over plain HTTP browsers leave that out, and a proxy may have rewritten Host. Another site's page
        # cannot send this header without a CORS preflight, which is never granted.
        if request.headers.get("x-requested-with") == "blurwatch":
            return True
        if origin := request.headers.get("origin"):
            own = [f"{scheme}://{request.headers.get('host')}".lower() for scheme in ("http", "https")]
            return origin.lower() in (*own, f"{self._public.scheme}://{self._public.netloc}")
        return not by_cookie  # browsers send one of these, so this is a script


def _is_embedded_elsewhere(request: Request) -> bool:
    foreign = request.headers.get("sec-fetch-site") in ("cross-site", "same-site")
    return foreign and request.headers.get("sec-fetch-dest", "document") != "document"
