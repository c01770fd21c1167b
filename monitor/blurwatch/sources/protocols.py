"""Each network protocol's settings, and its failures in plain words."""

import errno
import socket
from urllib.parse import urlsplit

from av import error as av_error

from blurwatch.sources.address import Url
from blurwatch.sources.contract import SourceOptions, Unreadable
from blurwatch.sources.demux import NOT_VIDEO, QUICK_PROBE
from blurwatch.sources.tls import handshake_problem, tls_options

DEFAULT_PORTS = {"rtsp": 554, "rtsps": 322, "http": 80, "https": 443, "rtmp": 1935, "rtmps": 443}
_SCHEMES = (*DEFAULT_PORTS, "udp", "rtp", "tcp")
_OVER_TLS = ("rtsps", "https", "rtmps")
_SOCKET_BUFFER = {"buffer_size": str(4 << 20)}  # a keyframe arrives as one burst of datagrams
_HLS_TIMEOUT_FACTOR = 3  # segments arrive whole, often 10 s apart


def silence_limit(url: Url, options: SourceOptions) -> float:
    return options.timeout * (_HLS_TIMEOUT_FACTOR if url.is_hls else 1)


def ffmpeg_options(url: Url, options: SourceOptions) -> dict[str, str]:
    if url.scheme not in _SCHEMES:
        raise Unreadable(f"unknown protocol: use a file, or one of {', '.join(_SCHEMES)}, srt")
    may_use_tls = url.scheme in _OVER_TLS or url.is_http  # which may redirect
    return _protocol_options(url, options) | (tls_options(options.verify_tls) if may_use_tls else {})


def peer(url: Url) -> tuple[str, int]:
    """Returns a URL's host and port. Raises ValueError for an invalid port."""
    parts = urlsplit(f"//{url.host}")
    return parts.hostname or "", parts.port or DEFAULT_PORTS.get(url.scheme, 0)


def _protocol_options(url: Url, options: SourceOptions) -> dict[str, str]:
    if url.is_rtsp:
        # The session description names the codec, so there is nothing to probe for.
        return _SOCKET_BUFFER | {
            "rtsp_transport": options.transport,
            "allowed_media_types": "video",
            "probesize": "32",
            "analyzeduration": "1",
            "fpsprobesize": "0",
        }
    if url.scheme == "rtp":
        return QUICK_PROBE | _SOCKET_BUFFER
    if url.scheme == "udp":
        return QUICK_PROBE | _SOCKET_BUFFER | {"overrun_nonfatal": "1"}
    if url.is_http:
        return {"analyzeduration": QUICK_PROBE["analyzeduration"]}
    if url.scheme == "tcp":
        return QUICK_PROBE
    return {"fpsprobesize": "0"}  # RTMP shows its video track only with the first keyframe


def explain(error: av_error.FFmpegError, url: Url, options: SourceOptions, *, opened: bool) -> str:
    """Describes a failure in plain words, from the error's code alone, as its text quotes the address."""
    if opened:
        return f"the connection was lost ({error.strerror})"
    if isinstance(error, av_error.HTTPUnauthorizedError):
        return "wrong user name or password (401)" if url.login else "it needs a user name and password (401)"
    if isinstance(error, av_error.HTTPForbiddenError):
        return "access is forbidden (403): check the password or token, and the account's rights"
    if isinstance(error, av_error.HTTPNotFoundError):
        return "the server has no such stream (404): check the path"
    if isinstance(error, av_error.InvalidDataError):
        return "the server does not offer video over RTSP here" if url.is_rtsp else NOT_VIDEO
    if isinstance(error, av_error.EOFError):
        return "the server closed the connection without sending video"
    if error.errno == errno.ECONNREFUSED:
        return "connection refused: nothing is listening on that port"
    if error.errno == errno.EIO and not _resolves(url):
        return "the host name is not known"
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
