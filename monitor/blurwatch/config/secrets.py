"""Puts secrets in their places: ${NAME} from the environment, and logins into addresses."""

import os
import re
import string
from dataclasses import replace
from typing import Any
from urllib.parse import quote

from blurwatch.config.document import BACKSLASH_ADVICE
from blurwatch.config.errors import Key, Mistake
from blurwatch.sources.address import MASK, parse_url

_REFERENCE = re.compile(r"\$\$\{|\$\{(?:([A-Za-z_]\w*)\})?", re.ASCII)
_LOGIN = re.compile(r"\s*[\w+.-]+://([^/?]*)@")
_LITERAL_ADVICE = "write $${ for a literal ${"
_SCHEMES_WITH_LOGIN = ("rtsp", "rtsps", "http", "https", "rtmp", "rtmps")


def expand(value: Any, key: Key = ()) -> Any:
    """Returns the document with every ${NAME} in its values filled in."""
    if isinstance(value, dict):
        return {name: expand(item, (*key, name)) for name, item in value.items()}
    if isinstance(value, list):
        return [expand(item, (*key, place)) for place, item in enumerate(value)]
    if not isinstance(value, str):
        return value
    if re.search(r"[\0-\x1f]", value):  # "C:\temp\new.mp4" is valid TOML, for a tab and a line break
        raise Mistake(key, f"it holds a control character: {BACKSLASH_ADVICE}")
    return _REFERENCE.sub(lambda reference: _fill(reference, key), value)


def with_path_masked(source: str) -> str:
    """Expands an address, but masks the variables in its path, as they may be keys."""

    def fill(reference: re.Match[str]) -> str:
        before = parse_url(expand(source[: reference.start()]))
        return MASK if reference[1] and before and before.path else _fill(reference, ())

    return _REFERENCE.sub(fill, source)


def _fill(reference: re.Match[str], key: Key) -> str:
    if reference[0] == "$${":
        return "${"
    name = reference[1]
    if name is None:
        raise Mistake(key, f"name an environment variable as ${{NAME}}, or {_LITERAL_ADVICE}")
    value = os.environ.get(name, "").rstrip("\r\n")
    if not value:
        # Anything but the usual capitals is more likely a piece of a password than a name.
        which = f"the environment variable {name}" if name.isupper() else "the variable in its ${...}"
        state = "is empty" if name in os.environ else "is not set"
        raise Mistake(key, f"{which} {state}; set it, or {_LITERAL_ADVICE}")
    template, before = reference.string, reference.string[: reference.start()]
    if (login := _LOGIN.match(template)) and reference.end() <= login.end(1):
        return _escape(value, safe="" if ":" in login[1] else ":")  # it may be USER:PASSWORD
    if "://" in before and "?" in before and before.endswith("="):
        # Older FFmpeg does not unescape an SRT passphrase, so only what would end it is escaped.
        is_srt = before.lower().startswith("srt:")
        return _escape(value, safe=re.sub("[&+]", "", string.punctuation) if is_srt else "")
    return value


def _escape(secret: str, safe: str = "") -> str:
    return quote(secret, safe=safe, errors="surrogateescape")


def takes_login(address: str) -> bool:
    url = parse_url(address)
    return url is not None and url.scheme in _SCHEMES_WITH_LOGIN and ":" not in url.login


def with_login(address: str, username: str | None, password: str | None) -> str:
    """Adds a login to an address that `takes_login`. A user name already in the address wins."""
    url = parse_url(address)
    assert url is not None
    user = url.login or _escape(username or "")
    if password and not user:
        raise ValueError("the password has no user name; add username")
    return replace(url, login=f"{user}:{_escape(password or '')}").for_ffmpeg() if user else address
