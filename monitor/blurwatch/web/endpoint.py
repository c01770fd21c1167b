"""Where the server listens, and who may use it."""

import errno
import ipaddress
import re
import socket
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote, urlsplit

TOKEN_VARIABLE = "BLURWATCH_TOKEN"
READ_TOKEN_VARIABLE = "BLURWATCH_READ_TOKEN"
_SHORTEST_TOKEN = 16
_WEB_PORTS = {"http": 80, "https": 443}
_ADDRESS = re.compile(r"(?:(?:\[(?P<ipv6>[\w:.%]+)\]|(?P<host>[\w.-]*)):)?(?P<port>\d{1,5})", re.ASCII)
_BIND_ADVICE = {
    errno.EADDRINUSE: "the port is in use; stop what holds it, or choose another",
    errno.EADDRNOTAVAIL: "this machine has no such address",
    errno.EACCES: "permission denied; ports below 1024 need privileges",
}


class ServeError(ValueError):
    """The server cannot start. The message is one line, with no secret in it."""


def parse_address(text: str) -> tuple[str, int]:
    match = _ADDRESS.fullmatch(text.strip())
    if match is None or int(match["port"]) > 65535:
        raise ServeError(
            "the address to serve must be [HOST:]PORT with a port up to 65535, "
            "such as 9464, 0.0.0.0:9464 or [::1]:9464"
        )
    return match["ipv6"] or match["host"] or "127.0.0.1", int(match["port"])


def parse_public_url(text: str) -> str:
    """Returns the dashboard's address as browsers spell it, with no slash at its end."""
    try:
        parts = urlsplit(text.strip().removesuffix("#/"))
        host, port = (parts.hostname or "").encode("idna").decode(), parts.port
        is_sound = parts.scheme in _WEB_PORTS and re.fullmatch(r"[\w.:-]+", host) and port != 0
    except ValueError:
        is_sound = False
    if not is_sound:
        raise ServeError("give the address as a browser shows it, such as https://example.com/blurwatch")
    if "@" in parts.netloc or parts.query or parts.fragment:
        raise ServeError("it goes into every notification, so it can hold no login, ? or #")
    location = authority(host, port or _WEB_PORTS[parts.scheme]).removesuffix(f":{_WEB_PORTS[parts.scheme]}")
    return f"{parts.scheme}://{location}{quote(parts.path.rstrip('/'), safe='/%')}"


def check_token(token: str) -> None:
    if len(token) < _SHORTEST_TOKEN or not re.fullmatch(r"[!-~]+", token):
        raise ServeError(
            f"the token must be {_SHORTEST_TOKEN} or more ASCII characters with no spaces; "
            "make one with: openssl rand -hex 24"
        )


def is_loopback(host: str) -> bool:
    """Whether a host is loopback by its spelling. It is not resolved, as a name can be pointed anywhere."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower().removesuffix(".") == "localhost"


def authority(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


@dataclass(frozen=True, slots=True)
class Endpoint:
    """An address to serve, and its tokens. Raises ServeError rather than be exposed by accident."""

    host: str
    port: int
    token: str | None = field(default=None, repr=False)
    without_token: bool = False
    read_token: str | None = field(default=None, repr=False)
    public_url: str | None = None
    logouts_path: Path | None = field(default=None, compare=False)  # keeps them across restarts

    def __post_init__(self) -> None:
        if self.read_token is not None:
            check_token(self.read_token)
            if self.token in (None, self.read_token):
                raise ServeError(
                    "the read-only token needs an admin token that differs from it: "
                    f"set {TOKEN_VARIABLE} or serve.token"
                )
        if self.token is not None:
            check_token(self.token)
        elif not (is_loopback(self.host) or self.without_token):
            raise ServeError(
                f"serving on {self}, beyond loopback, needs a token: set {TOKEN_VARIABLE} or serve.token, "
                "or let everyone in with --serve-without-token or serve.without_token"
            )

    def __str__(self) -> str:
        return authority(self.host, self.port)

    @property
    def public_path(self) -> str:
        """The sub-path under which a proxy offers the server, or an empty string."""
        return urlsplit(self.public_url or "").path

    def listen(self) -> socket.socket:
        try:
            found = socket.getaddrinfo(self.host, self.port, type=socket.SOCK_STREAM)
            family, _, _, _, address = min(found, key=lambda choice: choice[0] != socket.AF_INET)
            both = self.host == "::" and socket.has_dualstack_ipv6()
            return socket.create_server(address, family=family, dualstack_ipv6=both)
        except (socket.gaierror, UnicodeError):
            reason = "the host name is not known"
        except OSError as error:
            reason = _BIND_ADVICE.get(error.errno or 0, str(error.strerror))
        raise ServeError(f"cannot serve on {self}: {reason}")
