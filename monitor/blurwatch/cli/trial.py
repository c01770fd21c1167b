"""A trial: a run that borrows a site's configuration, and must leave the site's own monitor alone."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from blurwatch.config import Config
from blurwatch.sources.address import STDIN, local_path, parse_url


@dataclass(frozen=True, slots=True)
class Trial:
    history_path: Path | None  # the site's, from which it reads the baselines
    left_alone: tuple[str, ...]

    def notice(self) -> str | None:
        if not self.left_alone:
            return None
        *others, last = self.left_alone
        parts = f"{', '.join(others)} and {last}" if others else last
        return f"this is a trial, so it leaves the configuration's {parts} alone; --no-trial uses them"


def is_trial(config: Config, typed: Mapping[str, str]) -> bool:
    """Whether a typed source replaces or joins the file's streams. A file without any is meant for them."""
    own = {stream.name: _canonical(stream.address) for stream in config.streams}
    return bool(own) and any(own.get(name) != _canonical(address) for name, address in typed.items())


def _canonical(address: str) -> str:
    return address if address == STDIN or parse_url(address) else os.path.realpath(local_path(address))


def make_trial(config: Config, *, own_history: bool, own_port: bool) -> tuple[Config, Trial]:
    """Returns the configuration without what reaches beyond this run, and what was taken out."""
    present = {
        "notification targets": config.notifications,
        "history": config.history_path and not own_history,
        "heartbeat": config.heartbeat,
        "Home Assistant": config.home_assistant,
        "port": config.listen and not own_port,
    }
    trial = Trial(config.history_path, tuple(name for name in present if present[name]))
    config = replace(config, notifications=(), history_path=None, heartbeat=None, home_assistant=None)
    return replace(config, listen=None, public_url=None), trial
