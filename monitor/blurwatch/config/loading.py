"""Reads a configuration file and checks all of it, without opening anything that it names."""

import os
import re
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from blurwatch.config import document, schema, schema_errors, secrets
from blurwatch.config.errors import ConfigError, Key, Mistake, errors_at
from blurwatch.config.groups import grouped
from blurwatch.config.loaded import Config
from blurwatch.config.streams import Options, Stream, overlay
from blurwatch.history import Retention
from blurwatch.notifications import Target
from blurwatch.notifications.heartbeat import HeartbeatOptions
from blurwatch.notifications.home_assistant.options import HomeAssistantOptions, default_name
from blurwatch.notifications.target import kind_of
from blurwatch.settings import SETTINGS
from blurwatch.sources import redact
from blurwatch.sources.address import STDIN, local_path, parse_url
from blurwatch.web.endpoint import check_token, parse_address, parse_public_url

_LARGEST_FILE = 16 << 20


def load(path: Path) -> Config:
    try:
        return check(document.parse(read(path)), path)
    except Mistake as mistake:
        raise ConfigError(f"{redact(str(path))}: {mistake}") from None


def read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise Mistake((), f"cannot read the configuration: {error.strerror}") from None
    if len(data) > _LARGEST_FILE:
        raise Mistake((), "too large to be a configuration; give a TOML file")
    return data


def check(tables: dict[str, Any], path: Path) -> Config:
    """Returns what these tables come to as the file at `path`, or raises a Mistake."""
    version = tables.get("version")
    if type(version) is int and version != schema.VERSION:  # first, as a later format has other keys
        raise Mistake(
            ("version",), f"this blurwatch reads only version = {schema.VERSION}; is it out of date?"
        )
    return _build(_validated(tables), tables, path)


def _validated(tables: dict[str, Any]) -> schema.File:
    try:
        return schema.File.model_validate(secrets.expand(tables))
    except ValidationError as error:
        raise schema_errors.explain(error, schema.File) from None


def _build(file: schema.File, as_written: dict[str, Any], path: Path) -> Config:
    folder = path.absolute().parent
    defaults = _options(file.defaults, ("defaults",), folder)
    streams = []
    for name, table in file.streams.items():
        key = ("streams", name)
        if not name.strip() or redact(name) != name:
            raise Mistake(key, "a name is shown everywhere, so it cannot be blank or look like a login")
        address = _address(table, file.defaults, folder, key)
        masked = secrets.with_path_masked(as_written["streams"][name]["source"])
        shown_as = redact(masked) if masked != table.source else None
        streams.append(Stream(name, address, overlay(defaults, _options(table, key, folder)), shown_as))
    with errors_at("serve", "listen"):
        listen = None if file.serve.listen is None else parse_address(file.serve.listen)
    for name, token in (("token", file.serve.token), ("read_token", file.serve.read_token)):
        if token is not None:
            with errors_at("serve", name):
                check_token(token)
    with errors_at("serve", "public_url"):
        public_url = None if file.serve.public_url is None else parse_public_url(file.serve.public_url)
    with errors_at("history", "path"):
        history_path = None if file.history.path is None else _path(file.history.path, folder)
    return Config(
        streams=grouped(streams, file.groups),
        defaults=overlay({}, defaults),
        notifications=tuple(_target(name, table) for name, table in file.notifications.items()),
        history_path=history_path,
        retention=_retention(file.history),
        listen=listen,
        token=file.serve.token,
        without_token=file.serve.without_token,
        workers=file.workers,
        heartbeat=_heartbeat(file.heartbeat),
        read_token=file.serve.read_token,
        public_url=public_url,
        home_assistant=_home_assistant(file.home_assistant, path),
    )


def _options(table: schema.Defaults, key: Key, folder: Path) -> Options:
    options = table.given("source", "username", "password")
    for name, value in options.items():
        with errors_at(*key, name):  # one at a time, to know which key is at fault
            if SETTINGS[name].is_path and value is not None:
                options[name] = str(_path(value, folder))
            Stream("trial", STDIN, overlay({}, {name: options[name]})).spec([STDIN])
    return options


def _address(table: schema.StreamTable, defaults: schema.Defaults, folder: Path, key: Key) -> str:
    source = table.source.strip()
    if secrets.takes_login(source):
        login = {**defaults.given(), **table.given()}
        if table.username == "":
            return source
        with errors_at(*key):
            return secrets.with_login(source, login.get("username"), login.get("password"))
    if table.username or table.password:
        raise Mistake(key, "username and password are for an RTSP, RTMP or HTTP source that has no password")
    if source == STDIN or parse_url(source):
        return source
    with errors_at(*key, "source"):
        path = _path(str(local_path(source)), folder)
        if redact(source) != source and not os.path.lexists(path):
            raise ValueError("it holds a login but no protocol; start it with rtsp:// or the like")
    return str(path)


def _path(text: str, folder: Path) -> Path:
    if os.name != "nt" and re.match(r"[a-zA-Z]:[\\/]|\\\\", text):
        raise ValueError("this is a Windows path; give the file's path on this machine")
    try:
        return folder / Path(text).expanduser()
    except RuntimeError:
        raise ValueError("the home folder is not known; write the path without ~") from None


def _retention(table: schema.History) -> Retention:
    limits = table.given("path")
    for name, value in limits.items():
        with errors_at("history", name):
            Retention(**{name: value})
    return Retention(**limits)


def _target(name: str, table: schema.Notification) -> Target:
    with errors_at("notifications", name):
        return Target(name=name, **{"kind": kind_of(table.url), **table.given()})


def _heartbeat(table: schema.Heartbeat) -> HeartbeatOptions | None:
    if not (given := table.given()):
        return None
    if table.url is None:
        raise Mistake(("heartbeat",), 'url is missing; add url = "..."')
    with errors_at("heartbeat"):
        return HeartbeatOptions(**given)


def _home_assistant(table: schema.HomeAssistant, path: Path) -> HomeAssistantOptions | None:
    if not (given := table.given()):
        return None
    if table.url is None:
        raise Mistake(("home_assistant",), 'url is missing; add url = "mqtt://..."')
    with errors_at("home_assistant"):
        return HomeAssistantOptions(**{"name": default_name(path), **given})
