"""The rules for an address that was typed in the dashboard, and for where a stored login may go."""

import re
from collections.abc import Iterable
from dataclasses import replace
from urllib.parse import unquote, urlsplit

from blurwatch.sources.address import DEFAULT_PORTS, MASK, NETWORK_SCHEMES, Url, parse_url

_HOST = re.compile(r"(?P<name>\[[0-9a-fA-F:.]+(?:%\w+)?\]|[\w.-]*)(?::(?P<port>[0-9]{1,5}))?")


def network_url(address: str) -> Url:
    """Parses a typed address. Raises ValueError unless it is plainly one on the network."""
    url = parse_url(address)
    if url is None or url.scheme not in NETWORK_SCHEMES:
        listed = ", ".join(f"{scheme}://" for scheme in NETWORK_SCHEMES)
        raise ValueError(f"only a network address can be given here; start it with one of {listed}")
    if MASK in url.host + url.path + url.query or MASK in url.login.split(":"):
        raise ValueError(f"{MASK} stands for a stored secret; to change the address, type that again too")
    host = _HOST.fullmatch(url.host)
    needed = "name" if url.scheme in DEFAULT_PORTS else "port"  # the others may listen on every interface
    if host is None or not host[needed] or not 0 < int(host["port"] or 1) <= 65535:
        raise ValueError("the host or port is not valid; write it as in rtsp://192.0.2.7:554/stream")
    if re.search(r"\s", url.path + url.query):
        raise ValueError("an address cannot hold a space; write it as %20")
    return url


def with_login_text(url: Url, login: str = "") -> str:
    """Writes an address with this login as it stands, or with none."""
    return replace(url, login="").for_ffmpeg().replace("://", f"://{login}@" if login else "://", 1)


def login_of(address: str) -> tuple[str, str]:
    url = parse_url(address)
    user, _, password = (url.login if url else "").partition(":")
    return unquote(user), unquote(password)


def already_gets_login(address: str, known: Iterable[str]) -> bool:
    """Whether one of the known addresses sends the same secret to the same host, port and protocol."""
    return any(_delivery(address) == _delivery(other) for other in known if parse_url(other))


def _delivery(address: str) -> tuple[object, ...]:
    url, (user, password) = parse_url(address), login_of(address)
    assert url is not None
    try:
        parts = urlsplit(f"//{url.host}")
        place = parts.hostname, parts.port or DEFAULT_PORTS.get(url.scheme)
    except ValueError:
        place = url.host, None
    return url.scheme, *place, password or user
