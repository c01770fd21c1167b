"""Joins what was typed with the configuration file. What was typed wins."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from blurwatch.cli.arguments import name_sources
from blurwatch.cli.trial import Trial, is_trial, make_trial
from blurwatch.config import Config, ConfigError, load_config
from blurwatch.config.streams import Options, Stream, overlay
from blurwatch.runtime.common.spec import StreamSpec
from blurwatch.sources.address import STDIN, is_pipe, opens_once, parse_url
from blurwatch.web.endpoint import (
    READ_TOKEN_VARIABLE,
    TOKEN_VARIABLE,
    Endpoint,
    ServeError,
    check_token,
    parse_address,
)


@dataclass(frozen=True, slots=True)
class Request:
    """What was typed on the command line. It is kept, so that it also wins after a reload."""

    config_path: Path | None = None
    sources: Sequence[str] = field(default=(), repr=False)
    names: Sequence[str] = ()
    options: Options = field(default_factory=dict)
    db: Path | None = None
    serve: str | None = None
    without_token: bool = False
    workers: int | None = None
    ray: str | None = None
    trial: bool | None = None  # None leaves it to the sources


@dataclass(frozen=True, slots=True)
class Plan:
    config: Config  # with the request applied
    specs: Mapping[str, StreamSpec]
    endpoint: Endpoint | None
    trial: Trial | None = None


def make_plan(request: Request, *, needs_streams: bool = True) -> Plan:
    """Loads the configuration, applies the request and checks the result. Raises a one-line ValueError."""
    config = Config() if request.config_path is None else load_config(request.config_path)
    return plan_for(request, config, needs_streams=needs_streams)


def plan_for(request: Request, config: Config, *, needs_streams: bool) -> Plan:
    typed = name_sources(request.sources, request.names, [stream.name for stream in config.streams])
    trial = None
    if is_trial(config, typed) if request.trial is None else request.trial:
        config, trial = make_trial(
            config, own_history=request.db is not None, own_port=request.serve is not None
        )
    config = replace(
        config,
        streams=_streams(request, config, typed),
        history_path=request.db or config.history_path,
        workers=config.workers if request.workers is None else request.workers,
    )
    addresses = [stream.address for stream in config.streams]
    if needs_streams and not addresses:
        if request.config_path is None:
            raise ValueError("there is nothing to watch; give a SOURCE, or --config FILE")
        if config.listen is None and request.serve is None:  # or the dashboard can add the first
            raise no_streams(request.config_path)
    if addresses.count("-") > 1:
        raise ValueError("standard input can be watched only once")
    if request.ray is not None:
        config = replace(config, streams=tuple(map(_for_a_node, config.streams)))
    specs = {stream.name: stream.spec(addresses) for stream in config.streams}
    return Plan(config, specs, _endpoint(request, config), trial)


def no_streams(path: Path | None) -> ConfigError:
    return ConfigError(f'{path}: no streams; add [streams.NAME] with source = "..."')


def _streams(request: Request, config: Config, typed: Mapping[str, str]) -> tuple[Stream, ...]:
    streams = {stream.name: stream for stream in config.streams}
    for name, address in typed.items():
        own = streams.get(name) or Stream(name, address, config.defaults)
        streams[name] = replace(own, address=address, shown_as=None)
    return tuple(replace(each, options=overlay(each.options, request.options)) for each in streams.values())


def _for_a_node(stream: Stream) -> Stream:
    if stream.address == STDIN or (parse_url(stream.address) is None and is_pipe(stream.address)):
        raise ValueError(f"{stream.name}: a Ray node cannot read standard input or a pipe of this machine")
    if stream.options.get("program") == "all" and opens_once(stream.address):
        raise ValueError(
            f"{stream.name}: Ray nodes cannot share one connection; use multicast, or leave out --ray"
        )
    return replace(stream, options={"threads": 1, **stream.options})  # this machine's cores say nothing


def _endpoint(request: Request, config: Config) -> Endpoint | None:
    listen = config.listen if request.serve is None else parse_address(request.serve)
    if listen is None:
        return None
    try:
        return Endpoint(
            *listen,
            token=config.token or _token_from_environment(TOKEN_VARIABLE),
            without_token=request.without_token or config.without_token,
            read_token=config.read_token or _token_from_environment(READ_TOKEN_VARIABLE),
            public_url=config.public_url,
            logouts_path=_logouts_path(config.history_path),
        )
    except ServeError as error:
        if request.serve is not None:
            raise
        raise ConfigError(f"{request.config_path}: serve.listen: {error}") from None


def _logouts_path(history: Path | None) -> Path:
    """Beside the history, or else in the folder that systemd or the XDG rules give for a program's state."""
    if history is not None:
        return Path(f"{history}-logouts")
    states = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")  # noqa: PTH111 (it never raises)
    return Path(os.environ.get("STATE_DIRECTORY", "").partition(":")[0] or f"{states}/blurwatch", "logouts")


def _token_from_environment(variable: str) -> str | None:
    if not (token := os.environ.get(variable, "").strip()):
        return None
    try:
        check_token(token)
    except ServeError as error:
        raise ValueError(f"{variable}: {error}") from None
    return token
