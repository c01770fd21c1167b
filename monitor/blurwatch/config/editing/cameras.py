"""A configuration's cameras as the dashboard shows them, and the changes that it may make to them."""

import re
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from blurwatch.config import loading, secrets
from blurwatch.config.editing import addresses
from blurwatch.config.editing.rewriting import Tables
from blurwatch.config.errors import Mistake, dotted, errors_at
from blurwatch.config.loaded import Config
from blurwatch.config.streams import Stream
from blurwatch.sources.address import parse_url, redact

# None of these names a path, reads a file or ends a stream.
FORM_SETTINGS = (
    *("sensitivity", "min_duration", "min_quality", "content", "adaptive", "keyframes_only", "analyse_fps"),
    *("transport", "verify_tls", "timeout", "down_after", "snapshot_interval", "program"),
)
EDITABLE = ("labels", "roi", "masks", *FORM_SETTINGS)
_LONGEST_NAME = 100
_NOT_TEXT = re.compile("[\0-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


@dataclass(frozen=True, slots=True)
class Cameras:
    """A valid configuration. Each change gives another, or raises a Mistake."""

    tables: Tables  # as written, with its variables
    config: Config
    path: Path

    @classmethod
    def of(cls, tables: Tables, path: Path) -> Self:
        return cls(tables, loading.check(tables, path), path)

    @property
    def written(self) -> Tables:
        """The cameras' tables, by name."""
        return dict(self.tables.get("streams", {}))

    def describe_defaults(self) -> dict[str, Any]:
        table = self.tables.get("defaults", {})
        return {"has_login": self._has_default_login, "settings": _editable(table)}

    def describe(self, stream: Stream) -> dict[str, Any]:
        """Returns what a form needs of a camera, with no secret in it."""
        table, shown = self.written[stream.name], _shown(stream)
        user, _ = addresses.login_of(stream.address)
        has_own = table.get("username") or table.get("password") or _source_has_login(table)
        return {
            "name": stream.name,
            "source": _without_login(shown),
            "login": "own" if has_own else "default" if user else "none",
            "username": addresses.login_of(shown)[0],
            "settings": _editable(table),
        }

    def added(self, name: Any, changes: Mapping[str, Any]) -> "Cameras":
        if not (isinstance(name, str) and 0 < len(name) <= _LONGEST_NAME) or _NOT_TEXT.search(name):
            raise Mistake(("name",), f"give one line of up to {_LONGEST_NAME} characters")
        if name in self.written:
            raise Mistake(("name",), "another camera has this name")
        if not changes.get("source"):
            raise Mistake(("source",), "give the camera's address")
        return self._with(name, {}, changes)

    def changed(self, name: str, changes: Mapping[str, Any]) -> "Cameras":
        """Applies the keys that are given. None removes a key, or a label."""
        (stream,) = (each for each in self.config.streams if each.name == name)
        if changes.get("source") == _without_login(_shown(stream)):
            changes = {key: value for key, value in changes.items() if key != "source"}
        elif "source" in changes and not any(addresses.login_of(stream.address)):
            changes = {"login": "none", **changes}  # as before, though the protocol may now take the default
        return self._with(name, deepcopy(self.written[name]), changes)

    def without(self, name: str) -> "Cameras":
        (stream,) = (each for each in self.config.streams if each.name == name)
        if stream.member:
            group = dotted(("groups", stream.member.group))
            raise Mistake(
                (), f"this stream belongs to [{group}]; take it out of that table in the file first"
            )
        kept = {key: table for key, table in self.written.items() if key != name}
        return self.of({**self.tables, "streams": kept}, self.path)

    @property
    def _has_default_login(self) -> bool:
        return any(self.tables.get("defaults", {}).get(key) for key in ("username", "password"))

    def _with(self, name: str, table: Tables, changes: Mapping[str, Any]) -> "Cameras":
        if not changes.keys() <= {"source", "login", *EDITABLE}:
            raise Mistake((), f"only these can be set here: source, login, {', '.join(EDITABLE)}")
        login = changes.get("login")
        if "source" in changes:
            with errors_at("source"):
                login = _set_source(table, changes["source"], login)
        if login is not None:
            with errors_at("login"):
                self._set_login(table, login)
        for key in EDITABLE:
            if key in changes:
                with errors_at(key):
                    _merge(table, key, _literal(changes[key]))
        result = self.of({**self.tables, "streams": {**self.written, name: table}}, self.path)
        (address,) = (each.address for each in result.config.streams if each.name == name)
        uses_stored = any(addresses.login_of(address)) and not isinstance(login, dict)
        if uses_stored and not addresses.already_gets_login(
            address, (s.address for s in self.config.streams)
        ):
            raise Mistake(
                ("login",),
                "a stored password goes only to a host, port and protocol that already get it; "
                "type the user name and password, or choose no login",
            )
        return result

    def _set_login(self, table: Tables, login: Any) -> None:
        if _source_has_login(table):
            url = parse_url(table["source"])
            if url is None or not url.login:
                raise ValueError("the present one is inside a variable; type a whole new address too")
            table["source"] = addresses.with_login_text(url)
        given: dict[str, Any] = {"username": None, "password": None}
        if isinstance(login, dict) and login.keys() <= given.keys() and login.get("username"):
            given = _literal({"username": login["username"], "password": login.get("password") or ""})
        elif login == "none":
            given["username"] = "" if self._has_default_login else None
        elif login != "default":
            raise ValueError('give a user name and a password, or "default", or "none"')
        for key, value in given.items():
            _merge(table, key, value)


def _set_source(table: Tables, typed: Any, login: Any) -> Any:
    """Sets the address, and returns the login that is to go with it: one in the address, or else `login`."""
    if not isinstance(typed, str):
        raise ValueError("give the address as text")
    url = addresses.network_url(typed.strip())
    source, kept = _literal(addresses.with_login_text(url)), ""
    if url.login:
        if isinstance(login, dict):
            raise ValueError("it holds a login, and another is given beside it; leave one out")
        login = dict(zip(("username", "password"), addresses.login_of(typed), strict=True))
    elif not secrets.takes_login(source):
        login = login if isinstance(login, dict) else "default"  # it takes none, so any stored one goes
    elif login is None and "source" in table and _source_has_login(table):
        old = parse_url(table["source"])
        if not (kept := old.login if old else ""):
            raise ValueError("the present login is inside a variable; type the user name and password too")
    table["source"] = source.replace("://", f"://{kept}@", 1) if kept else source
    return login


def _merge(table: Tables, key: str, value: Any) -> None:
    if isinstance(value, dict) and isinstance(inner := table.setdefault(key, {}), dict):
        for name, item in value.items():
            _merge(inner, name, item)
        value = inner or None
    if value is None:
        table.pop(key, None)
    else:
        table[key] = value


def _literal(typed: Any, depth: int = 0) -> Any:
    """Escapes every ${, so that nothing typed can read the environment."""
    if depth > 2:
        raise ValueError("it is nested too deeply")
    if isinstance(typed, dict):
        return {_literal(key): _literal(item, depth + 1) for key, item in typed.items()}
    if isinstance(typed, list):
        return [_literal(item, depth + 1) for item in typed]
    if not isinstance(typed, str):
        return typed
    if _NOT_TEXT.search(typed):
        raise ValueError("it holds a control character")
    return typed.replace("${", "$${")


def _editable(table: Tables) -> dict[str, Any]:
    return {key: secrets.expand(table[key]) for key in EDITABLE if key in table}


def _source_has_login(table: Tables) -> bool:
    return any(addresses.login_of(secrets.expand(table["source"])))


def _shown(stream: Stream) -> str:
    """The address as it is shown everywhere, with the user name that it is opened with."""
    url = parse_url(stream.shown_as or "")
    if url is None:
        return redact(stream.address)
    own = parse_url(redact(stream.address))
    return addresses.with_login_text(url, own.login if own else "")


def _without_login(address: str) -> str:
    return addresses.with_login_text(url) if (url := parse_url(address)) else address
