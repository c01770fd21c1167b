"""Takes addresses apart and puts them together, leaving their variables as they are."""

import re
from dataclasses import replace
from urllib.parse import quote

from blurwatch.setup.inventory import VARIABLE
from blurwatch.sources.address import Url, parse_url

_LOOPBACK = re.compile(r"localhost|127(?:\.\d+){3}|\[::1?\]|0\.0\.0\.0", re.IGNORECASE)


def joined(url: Url) -> str:
    return f"{url.scheme}://{url.login}{'@' if url.login else ''}{url.host}{url.path}{url.query}"


def host_and_port(host: str) -> tuple[str, str]:
    """Splits "host:port". Either may be empty, and an IPv6 host keeps its brackets."""
    name, colon, port = host.rpartition(":")
    return (name, port) if colon and "]" not in port else (host, "")


def is_local(host: str) -> bool:
    """Whether a host, without its port, means the machine on which it is used."""
    return bool(_LOOPBACK.fullmatch(host))


def with_host(url: Url, host: str) -> Url:
    """Returns the address on another host, at the same port."""
    port = host_and_port(url.host)[1]
    return replace(url, host=f"{host}:{port}" if port else host)


def login(user: str, password: str) -> str:
    """Returns "user:password" for an address, or nothing without a user."""
    return f"{_escaped(user)}:{_escaped(password)}" if user else ""


def _escaped(text: str) -> str:
    parts = VARIABLE.split(text)  # every second part is a variable's name
    return "".join(
        f"${{{part}}}" if place % 2 else quote(part.replace("$${", "${"), safe="", errors="replace")
        for place, part in enumerate(parts)
    )


def identity(address: str) -> str:
    """Returns what two addresses of the same stream share, whatever their logins."""
    url = parse_url(address)
    if url is None:
        return address
    host = url.host.lower().removesuffix(":554" if url.is_rtsp else ":80")
    return f"{host}{url.path.rstrip('/')}{url.query}"
