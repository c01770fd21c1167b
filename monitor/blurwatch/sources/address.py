"""What an address means, and how to show it without its secrets."""

import os
import re
import stat
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from urllib.parse import quote, unquote

from blurwatch.sources.contract import SourceOptions

STDIN = "-"
MASK = "***"
DEFAULT_PORTS = {"rtsp": 554, "rtsps": 322, "http": 80, "https": 443, "rtmp": 1935, "rtmps": 443}
NETWORK_SCHEMES = (*DEFAULT_PORTS, "udp", "rtp", "tcp", "srt")
NUMBER_FIELD = re.compile(r"%(0[0-9]{1,2})?d")

_URL = re.compile(r"\s*([a-z][a-z0-9+.-]+)://(.*?)\s*", re.IGNORECASE | re.DOTALL)
_NUMERIC_HOST = r"(?:\d+(?:\.\d+){3}|\[[0-9a-fA-F:.]+(?:%\w+)?\]|localhost)"
_HOST_END = r"(?=[/?#]|$)"
_QUERY_BEFORE_AT = r"[^@]*\?\w+="
# "cam:554/a@b" could also be a login, and is taken for one unless a dot or a query says otherwise.
_STARTS_WITH_HOST = re.compile(
    rf"(?:{_NUMERIC_HOST}(?::\d+)?|[\w.-]+|[\w-]+\.[\w.-]+:\d+|[\w-]+:\d+(?={_QUERY_BEFORE_AT})){_HOST_END}"
)
_AT_CERTAIN_HOST = re.compile(rf"@(?={_NUMERIC_HOST}(?::\d+)?{_HOST_END})")
# Some cameras take the login in the path: /user=admin_password=secret_channel=1.
_SECRET_IN_PATH = re.compile(
    r"((?:pass(?:word|wd|phrase)?|pwd|token|key|secret|auth|sig(?:nature)?)=).*?(?=[_&]channel=|$)",
    re.IGNORECASE | re.DOTALL,
)
_HARMLESS_PARAMETER = re.compile(
    r"(?:camera|channel|subtype|stream|profile|resolution|fps|videocodec|mode|latency)=[\w.-]*", re.IGNORECASE
)
_LIKE_AN_ADDRESS = re.compile(
    rf"://|^\W*(?:\w+:)?(?:rtsp|rtmp|http|srt|udp|rtp|tcp)s?(?:[:;]|//)|^{_NUMERIC_HOST}[:/]|^[\w.-]+:\d+[/?]"
    r"|^[^/]*:.*@|\?\w+=|[/&_;](?:pass(?:word|wd|phrase)?|pwd|token)=",
    re.IGNORECASE | re.DOTALL,
)
_RECORDINGS = {".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".mpg", ".mxf", ".ts", ".h264", ".264"}


@dataclass(frozen=True, slots=True, repr=False)
class Url:
    scheme: str
    login: str  # "user:password" as typed, or empty
    host: str  # with its port
    path: str
    query: str  # with its "?"

    @property
    def is_http(self) -> bool:
        return self.scheme in ("http", "https")

    @property
    def is_rtsp(self) -> bool:
        return self.scheme in ("rtsp", "rtsps")

    def for_ffmpeg(self) -> str:
        """The whole URL, secrets included. Escapes that the login already has are kept."""
        login = quote(re.sub(r"%(?![0-9a-fA-F]{2})", "%25", self.login), safe="%:", errors="surrogateescape")
        if self.scheme.startswith("rtmp"):  # FFmpeg's RTMP alone takes the login as it stands
            login = re.sub(r"[/?#]", lambda found: quote(found[0], safe=""), unquote(login))
        return f"{self.scheme}://{login}{'@' if login else ''}{self.host}{self.path}{self.query}"


def parse_url(address: str) -> Url | None:
    """Split a network address, whose password may hold an unescaped #, @, / or ?. None for a file."""
    match = _URL.fullmatch(address)
    if not match or match[1].lower() == "file":
        return None
    login, rest = "", match[2]
    if "@" in rest and not _STARTS_WITH_HOST.match(rest):
        certain = _AT_CERTAIN_HOST.search(rest)
        at = certain.start() if certain else rest.rindex("@")
        login, rest = rest[:at], rest[at + 1 :]
    location, mark, query = rest.partition("?")
    host, slash, path = location.partition("/")
    return Url(match[1].lower(), login, host, slash + path, mark + query)


def local_path(address: str) -> Path:
    if address == STDIN:
        return Path("/dev/stdin")
    if address.lower().startswith("file://"):
        return Path(unquote(address[len("file://") :]))
    return Path(address)


def is_pipe(address: str) -> bool:
    """Whether a local address can be read only once, from start to end."""
    try:
        mode = (os.fstat(0) if address == STDIN else local_path(address).stat()).st_mode
    except (OSError, ValueError):
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode) or stat.S_ISCHR(mode)


def opens_once(address: str) -> bool:
    """Whether two readers would take the source from each other: a pipe, or a port that is no multicast."""
    if (url := parse_url(address)) is None:
        return is_pipe(address)
    is_multicast = re.match(r"@?(?:2(?:2[4-9]|3\d)\.\d|\[ff)", url.host, re.IGNORECASE)
    return url.scheme in ("srt", "tcp") or (url.scheme in ("udp", "rtp") and not is_multicast)


def is_pattern(address: str) -> bool:
    """Whether a local address stands for numbered files, as `frames/%04d.jpg` does."""
    path = local_path(address)
    return len(NUMBER_FIELD.findall(path.name)) == 1 and not (parse_url(address) or os.path.lexists(path))


def is_mistyped(address: str) -> bool:
    """Whether what is taken for a file does not exist, and looks as if it was meant for a network address."""
    is_url = parse_url(address) or address.lower().startswith("file://")
    return not (is_url or os.path.lexists(address)) and bool(_LIKE_AN_ADDRESS.search(address))


def is_network(address: str) -> bool:
    """Whether the video comes over the network: the address is a URL, or an SDP file."""
    return parse_url(address) is not None or address.lower().endswith(".sdp")


def is_live(address: str, options: SourceOptions) -> bool:
    """Whether the source sets the pace, judged without connecting to it.

    Only the server knows whether an HTTP address is a recording, so there this is a guess from the
    file extension, and `SourceInfo.live` has the last word.
    """
    url = parse_url(address)
    if url is None:
        return options.follow or is_pipe(address) or is_network(address)
    return not (url.is_http and PurePosixPath(url.path).suffix.lower() in _RECORDINGS)


def redact(address: str) -> str:
    """The address on one line, without its password, tokens, passphrase or stream key."""
    url = parse_url(address)
    if url is None:
        return printable(_without_secrets(address))
    user, colon, _ = url.login.partition(":")
    login = f"{user}:{MASK}@" if colon else f"{MASK}@" if user else ""
    return printable(f"{url.scheme}://{login}{_public_location(url)}{_public_query(url.query)}")


def default_name(address: str) -> str:
    """A short name for the stream: the file's stem, a pattern's folder, the host and path, or "stdin"."""
    if address == STDIN:
        return "stdin"
    url = parse_url(address)
    if url is None and is_pattern(address) and not is_mistyped(address):
        return printable(local_path(address).absolute().parent.name or address)
    if url is None:
        return printable(local_path(_without_secrets(address)).stem or address)
    return printable(_public_location(url).removesuffix(MASK).rstrip("/:") or url.scheme)


def _without_secrets(address: str) -> str:
    """Masks the secrets in a URL that is taken for a file, as its scheme is mistyped or missing."""
    login = None if os.path.lexists(address) else re.search(r":.*@", address, re.DOTALL)
    start, end = login.span() if login else (0, 0)
    before, after = f"{address[:start]}:{MASK}@" if login else "", address[end:]
    if not is_mistyped(address):
        return before + after
    if login and (found := _SECRET_IN_PATH.search(address, 0, end) or re.search(r"(\?\w+=)", address[:end])):
        return address[: min(start + 1, found.end(1))] + MASK  # the "@" may be part of that secret
    location, mark, query = after.partition("?")
    if "rtmp" in address.lower().partition("/")[0] and location.count("/") > 1:
        location = f"{location.rpartition('/')[0]}/{MASK}"  # the stream key
    return before + _SECRET_IN_PATH.sub(rf"\1{MASK}", location) + _public_query(mark + query)


def _public_location(url: Url) -> str:
    host, path = url.host, _SECRET_IN_PATH.sub(rf"\1{MASK}", url.path)
    tail = url.path + url.query
    maybe_login = "@" in tail and not (
        url.login or re.match(_NUMERIC_HOST, host) or re.match(_QUERY_BEFORE_AT, tail)
    )
    if ":" in host and (maybe_login or not re.fullmatch(r"(?:\[.*\]|[^:]*)(?::\d*)?", host)):
        return f"{host.partition(':')[0]}:{MASK}"  # what looks like a port may begin a password
    if url.scheme.startswith("rtmp") and path.strip("/"):
        application, slash, _ = path[1:].partition("/")
        path = f"/{application}/{MASK}" if slash else f"/{MASK}"
    return host + path


def _public_query(query: str) -> str:
    """Shows harmless parameters, and masks all from the first other one, which may hold a bare "&"."""
    shown = []
    for parameter in query[1:].split("&") if query else ():
        if not _HARMLESS_PARAMETER.fullmatch(parameter):
            name = re.match(r"\w+=(?=[^=])", parameter)
            shown.append((name[0] if name else "") + MASK)
            break
        shown.append(parameter)
    return query[:1] + "&".join(shown)


def printable(text: str) -> str:
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
