"""Each network protocol's settings, and its failures in plain words."""

import errno
import re
import socket
from contextlib import suppress
from http import HTTPStatus
from urllib.parse import urlsplit

from av import error as av_error

from blurwatch.sources.address import DEFAULT_PORTS, NETWORK_SCHEMES, Url
from blurwatch.sources.contract import Denied, Missing, SourceOptions, Unreadable
from blurwatch.sources.demux import BRIEF_PROBE, QUICK_PROBE
from blurwatch.sources.formats import NOT_VIDEO
from blurwatch.sources.tls import handshake_problem, secured, tls_options

_OVER_TLS = ("rtsps", "https", "rtmps")
_SOCKET_BUFFER = {"buffer_size": str(4 << 20)}  # a keyframe arrives as one burst of datagrams
# A session description names the codec, so there is nothing to probe for.
DESCRIBED_SESSION = _SOCKET_BUFFER | {
    "allowed_media_types": "video",
    "probesize": "32",
    "analyzeduration": "1",
    "fpsprobesize": "0",
}
NO_LISTENER = "connection refused: nothing is listening on that port"
NO_HOST = "the host name is not known"
NOTHING_SENT = "the server closed the connection without sending video"
_ONLY_SHA = (
    "the camera offers only SHA-256 Digest logins, which FFmpeg cannot answer; "
    "set its RTSP digest algorithm to MD5, or relay it through a server such as MediaMTX"
)
_ALSO_SHA = "; or FFmpeg took the camera's SHA-256 Digest offer, which it cannot answer: set it to MD5 alone"


def check_scheme(url: Url) -> None:
    if url.scheme not in NETWORK_SCHEMES:
        raise Unreadable(f"unknown protocol: use a file, or one of {', '.join(NETWORK_SCHEMES)}")


def ffmpeg_options(url: Url, options: SourceOptions) -> dict[str, str]:
    may_use_tls = url.scheme in _OVER_TLS or url.is_http  # which may redirect
    return _protocol_options(url, options) | (tls_options(options.verify_tls) if may_use_tls else {})


def peer(url: Url) -> tuple[str, int]:
    """Returns a URL's host and port. Raises ValueError for an invalid port."""
    parts = urlsplit(f"//{url.host}")
    return parts.hostname or "", parts.port or DEFAULT_PORTS.get(url.scheme, 0)


def _protocol_options(url: Url, options: SourceOptions) -> dict[str, str]:
    if url.is_rtsp:
        return DESCRIBED_SESSION | {"rtsp_transport": options.transport}
    if url.scheme == "rtp":
        return QUICK_PROBE | _SOCKET_BUFFER
    if url.scheme == "udp":
        return _SOCKET_BUFFER | {"overrun_nonfatal": "1"}
    return BRIEF_PROBE if url.is_http else {}


def no_answer(seconds: float) -> str:
    return f"no answer in {seconds:g} s: the host is unreachable, frozen or at its limit of clients"


def refusal(status: int, *, has_login: bool) -> Unreadable:
    """Describes an HTTP or RTSP status."""
    if status == HTTPStatus.UNAUTHORIZED:
        return Denied(
            "wrong user name or password (401)" if has_login else "it needs a user name and password (401)"
        )
    if status == HTTPStatus.FORBIDDEN:
        return Denied("access is forbidden (403): check the password or token, and the account's rights")
    if status == HTTPStatus.NOT_FOUND:
        return Missing("the server has no such stream (404): check the path")
    return Unreadable(f"the server answered with status {status}")


def explain(error: av_error.FFmpegError, url: Url, options: SourceOptions, *, opened: bool) -> Unreadable:
    """Describes a failure in plain words, from the error's code alone, as its text quotes the address."""
    if opened:
        return Unreadable(f"the connection was lost ({error.strerror})")
    if isinstance(error, av_error.HTTPUnauthorizedError):
        plain = refusal(HTTPStatus.UNAUTHORIZED, has_login=bool(url.login))
        offers = _login_offers(url, options) if url.is_rtsp and url.login else []
        by_sha = [bool(re.search(rb'algorithm\s*=\s*"?sha', offer)) for offer in offers]
        return Denied(_ONLY_SHA if all(by_sha) else f"{plain}{_ALSO_SHA}") if any(by_sha) else plain
    if isinstance(error, av_error.HTTPForbiddenError):
        return refusal(HTTPStatus.FORBIDDEN, has_login=bool(url.login))
    if isinstance(error, av_error.HTTPNotFoundError):
        return refusal(HTTPStatus.NOT_FOUND, has_login=bool(url.login))
    return Unreadable(_connection_problem(error, url, options))


def _login_offers(url: Url, options: SourceOptions) -> list[bytes]:
    """Asks an RTSP server, with no login, which kinds of login it takes."""
    request = f"DESCRIBE {url.scheme}://{url.host}{url.path}{url.query} RTSP/1.0\r\nCSeq: 1\r\n\r\n"
    answer = b""
    with suppress(OSError, ValueError), socket.create_connection(peer(url), options.timeout) as plain:
        is_secure = url.scheme in _OVER_TLS
        with secured(plain, peer(url)[0], options.verify_tls) if is_secure else plain as connection:
            connection.sendall(request.encode())
            while b"\r\n\r\n" not in answer and len(answer) < 1 << 16 and (more := connection.recv(4096)):
                answer += more
    return re.findall(rb"^www-authenticate:(.*)", answer.lower(), re.MULTILINE)


def _connection_problem(error: av_error.FFmpegError, url: Url, options: SourceOptions) -> str:
    if isinstance(error, av_error.InvalidDataError):
        return "the server does not offer video over RTSP here" if url.is_rtsp else NOT_VIDEO
    if isinstance(error, av_error.EOFError):
        return NOTHING_SENT
    if isinstance(error, av_error.UnknownError) and url.scheme.startswith("rtmp"):
        return "the server refused the request: check the login, the path and the stream key"
    if error.errno == errno.ECONNREFUSED:
        return NO_LISTENER
    if error.errno == errno.EIO and not _resolves(url):
        return NO_HOST
    is_handshake = error.errno in (errno.EIO, errno.ECONNRESET) and url.scheme in _OVER_TLS
    if is_handshake and (problem := handshake_problem(*peer(url), options.verify_tls, options.timeout)):
        return problem
    return f"could not connect ({error.strerror})"


def _resolves(url: Url) -> bool:
    try:
        socket.getaddrinfo(*peer(url))
    except (OSError, ValueError):
        return False
    return True
