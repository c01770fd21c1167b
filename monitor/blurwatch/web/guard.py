"""Stands in front of every route: the token, the Host and origin checks, and the security headers."""

import hmac
import re
from urllib.parse import quote, urlencode

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from blurwatch.web.endpoint import Endpoint, is_loopback

_READING = ("GET", "HEAD")
_HOST = re.compile(r"(?:\[([^\]]+)\]|([^:]+))(?::\d+)?")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; font-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    """Checks each request. It is plain ASGI, so that streamed responses pass through unbuffered."""

    def __init__(self, app: ASGIApp, endpoint: Endpoint) -> None:
        self._app = app
        self._token = endpoint.token
        self._local_names_only = endpoint.token is None and is_loopback(endpoint.host)
        # Browsers share cookies between a host's ports, so each server names its own.
        self._cookie_name = f"blurwatch_{endpoint.port}"
        self._cookie = hmac.new((endpoint.token or "").encode(), b"cookie", "sha256").hexdigest()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        answer = self._intercept(HTTPConnection(scope)) or self._app
        await answer(scope, receive, send_with_headers)

    def _intercept(self, request: HTTPConnection) -> Response | None:
        if self._local_names_only and not _names_loopback(request.headers.get("host", "")):
            return PlainTextResponse("Use localhost or 127.0.0.1, or give the server a token.\n", 403)
        reading = request.scope["method"] in _READING
        by_cookie = False
        if self._token is not None:
            if reading and _same(request.query_params.get("token", ""), self._token):
                return self._sign_in(request)
            scheme, _, credential = request.headers.get("authorization", "").partition(" ")
            if not (scheme.lower() == "bearer" and _same(credential.strip(), self._token)):
                by_cookie = _same(request.cookies.get(self._cookie_name, ""), self._cookie)
                if not by_cookie:
                    advice = "Send the token as 'Authorization: Bearer TOKEN', or add ?token=TOKEN once.\n"
                    return PlainTextResponse(advice, 401, {"WWW-Authenticate": "Bearer"})
        if not (reading or _is_same_origin(request, by_cookie)):
            return PlainTextResponse("Changes are accepted only from this server's own pages.\n", 403)
        if _is_embedded_elsewhere(request):  # such a page cannot read the answer, but asking starts previews
            return PlainTextResponse("Other sites' pages may link here, and no more.\n", 403)
        return None

    def _sign_in(self, request: HTTPConnection) -> Response:
        """Swaps the token for a cookie, to get it out of the address bar."""
        path = "/" + quote(request.scope["path"].lstrip("/"))  # "//host" would lead to another site
        query = urlencode([pair for pair in request.query_params.multi_items() if pair[0] != "token"])
        response = RedirectResponse(f"{path}?{query}" if query else path, 303)
        over_tls = request.headers.get("x-forwarded-proto") == "https"
        response.set_cookie(
            self._cookie_name, self._cookie, httponly=True, samesite="strict", secure=over_tls
        )
        return response


def _same(offered: str, secret: str) -> bool:
    return hmac.compare_digest(offered.encode(errors="replace"), secret.encode())


def _names_loopback(host_header: str) -> bool:
    match = _HOST.fullmatch(host_header)
    return match is not None and is_loopback(match[1] or match[2])


def _is_embedded_elsewhere(request: HTTPConnection) -> bool:
    foreign = request.headers.get("sec-fetch-site") in ("cross-site", "same-site")
    return foreign and request.headers.get("sec-fetch-dest", "document") != "document"


def _is_same_origin(request: HTTPConnection, by_cookie: bool) -> bool:
    if site := request.headers.get("sec-fetch-site"):
        return site == "same-origin"
    if origin := request.headers.get("origin"):
        return origin.lower() in (f"{s}://{request.headers.get('host')}".lower() for s in ("http", "https"))
    return not by_cookie  # browsers send one of the two, so this is a script
