"""Finds the passwords, tokens and keys in addresses, and puts variables in their places."""

import re
import unicodedata
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, count
from urllib.parse import unquote

from blurwatch.setup.addresses import login
from blurwatch.setup.inventory import VARIABLE
from blurwatch.sources import redact
from blurwatch.sources.address import MASK, Url, parse_url

# A parameter that is not listed here may be a token, so it is hidden unless its value is trivial.
_PLAIN_PARAMETER = re.compile(
    r"action|app|audio|audiocodec|camera|channel|chn|codec|compression|format|fps|latency|media|mode|port|"
    r"profile|proto|protocol|quality|resolution|src|stream|streamprofile|streamtype|subtype|transportmode|"
    r"type|user|username|usr|video|videocodec",
    re.IGNORECASE,
)
_PLAIN_FLAG = re.compile(r"|audio|video|mp4|enableSrtp|tcp|udp|multicast|real_stream")
_TRIVIAL_VALUE = re.compile(r"\d{0,3}|true|false|yes|no|on|off", re.IGNORECASE)
_PASSWORD_PARAMETER = re.compile(r"pass|pwd|loginpas|^pw?$", re.IGNORECASE)
_SECRET_PARAMETER = re.compile(r"token|key|secret|auth|sig|pin|code", re.IGNORECASE)
_UNIFI_PORTS = (":7441", ":7447")  # Protect's paths are keys


@dataclass(frozen=True, slots=True)
class Secret:
    kind: str  # ends its variable's name
    value: str = field(repr=False)
    meaning: str = field(compare=False)


Parts = list[str | Secret]


def split(address: str) -> Parts:
    """Returns an address as the text that may be shown, and the secrets between."""
    url = parse_url(address)
    if url is None:
        return [address]
    location = [url.host, *_path(url), *_query(url.query)]
    if "@" in public_text(location):  # it may end a login with a "/" in it, so no part is certain to be safe
        return [Secret("ADDRESS", address, "the whole address")]
    parts = [f"{url.scheme}://", *_login(url.login), *location]
    return [part.value if isinstance(part, Secret) and _hides_nothing(part) else part for part in parts]


def public_text(parts: Parts) -> str:
    return "".join(part for part in parts if isinstance(part, str))


def _hides_nothing(secret: Secret) -> bool:
    return not secret.value or bool(VARIABLE.fullmatch(secret.value))


def _login(text: str) -> Parts:
    user, colon, password = text.partition(":")
    if not colon:
        return [Secret("LOGIN", text, "what stands before the @ of the address"), "@"] if text else []
    if user == password == "*":  # as Frigate's API masks a login
        return [Secret("USER", "*", "the user name"), ":", Secret("PASSWORD", "*", "the password"), "@"]
    return [login(unquote(user), "") or ":", Secret("PASSWORD", password, "the password"), "@"]


def _path(url: Url) -> Iterator[str | Secret]:
    if url.host.endswith(_UNIFI_PORTS) and url.path:
        yield from ("/", Secret("KEY", url.path[1:], "the key that ends the address"))
        return
    # Reolink's RTMP paths name a channel where others have a stream key.
    start = f"{'rtsp' if url.path.startswith('/bcs/') else url.scheme}://host"
    shown = redact(start + url.path.replace("*", "x")).removeprefix(start).split(MASK)
    pattern = "(.*)".join(f"(.{{{len(text)}}})" for text in shown)
    pieces = re.fullmatch(pattern, url.path)
    for place, piece in enumerate(pieces.groups() if pieces else ("/", url.path[1:])):
        if place % 2:
            yield Secret("KEY", piece, "the key or password in the address's path")
        else:
            for segment in re.split("([/.=])", piece):
                yield Secret("KEY", segment, "the key in the address's path") if _is_key(segment) else segment


def _is_key(segment: str) -> bool:
    """Whether text looks drawn at random: it is long, and keeps changing its kind of character."""
    text = unquote(VARIABLE.sub("", segment))
    runs = re.findall(r"[A-Z]?[a-z]+|[A-Z]+|\d+", text)
    is_long = len(text) >= 16 and bool(re.search(r"[a-zA-Z0-9]{12}", text))
    return is_long and len(runs) >= max(8, len(text) / 3)


def _query(query: str) -> Iterator[str | Secret]:
    parameters: list[str] = []
    for piece in query[1:].split("&") if query else ():
        if parameters and not (re.match(r"[\w.-]+=", piece) or (piece and _PLAIN_FLAG.fullmatch(piece))):
            parameters[-1] += f"&{piece}"  # a password with a bare "&"
        else:
            parameters.append(piece)
    for place, parameter in enumerate(parameters):
        yield "&" if place else "?"
        name, _, value = parameter.partition("=")
        is_named = re.fullmatch(r"[\w.-]+=[^=].*|[a-z_]+=", parameter)  # and no Base64 with its padding
        if _PLAIN_FLAG.fullmatch(parameter) or (is_named and _is_plain(name, value)):
            yield parameter
        elif not is_named:
            yield Secret("TOKEN", parameter, "the token after the address's ?")
        elif _PASSWORD_PARAMETER.search(name):
            yield from (f"{name}=", Secret("PASSWORD", value, "the password"))
        else:
            yield from (
                f"{name}=",
                Secret(_capitals(name), value, f"the value of {name}= in the address"),
            )


def _is_plain(name: str, value: str) -> bool:
    if _PLAIN_PARAMETER.fullmatch(name):
        return bool(re.fullmatch(r"[\w.,+% -]*", VARIABLE.sub("", value))) and not _is_key(value)
    is_secret = _PASSWORD_PARAMETER.search(name) or _SECRET_PARAMETER.search(name)
    return not is_secret and bool(_TRIVIAL_VALUE.fullmatch(value))


def _capitals(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return "_".join(re.findall(r"[A-Z0-9]+", plain.upper()))


@dataclass(frozen=True, slots=True)
class Variable:
    name: str
    meaning: str
    streams: list[str]


def hide(addresses: Mapping[str, Parts]) -> tuple[dict[str, str], list[Variable]]:
    """Returns each stream's address with variables for its secrets, and all the variables that they need.

    Streams that share a secret share its variable.
    """
    variables: dict[str, Variable] = {}
    users: dict[Secret, list[str]] = {}
    for stream, parts in addresses.items():
        text = public_text(parts)
        for found in VARIABLE.finditer(text):
            is_password = (
                re.fullmatch(r"\w+://[^/]*:", text[: found.start()]) and text[found.end() :][:1] == "@"
            )
            meaning = "the password" if is_password else "as in the original"
            _add(variables.setdefault(found[1], Variable(found[1], meaning, [])).streams, stream)
        for part in parts:
            if isinstance(part, Secret):
                _add(users.setdefault(part, []), stream)
    names = {}
    for secret, streams in users.items():
        owner = _capitals(streams[0]) if len(streams) == 1 else ""
        stem = owner if owner[:1].isalpha() else f"CAMERA_{owner}".rstrip("_")
        names[secret] = name = unused(f"{stem}_{secret.kind}", "_", variables)
        variables[name] = Variable(name, secret.meaning, streams)
    sources = {
        stream: "".join(f"${{{names[part]}}}" if isinstance(part, Secret) else part for part in parts)
        for stream, parts in addresses.items()
    }
    return sources, list(variables.values())


def _add(streams: list[str], stream: str) -> None:
    if stream not in streams[-1:]:
        streams.append(stream)


def unused(name: str, separator: str, taken: Container[str]) -> str:
    """Returns the name, numbered from 2 if it is taken."""
    numbered = (f"{name}{separator}{number}" for number in count(2))
    return next(candidate for candidate in chain([name], numbered) if candidate not in taken)
