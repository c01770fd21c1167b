"""The cameras that were found in a file or on a device, and what was left out."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from blurwatch.sources.address import NETWORK_SCHEMES, parse_url

_HOST = re.compile(r"(?:\[[0-9a-fA-F:.]+(?:%\w+)?\]|[\w.-]*)(?::([0-9]{1,5}))?")
VARIABLE = re.compile(r"(?<!\$)\$\{([A-Za-z_]\w*)\}", re.ASCII)


class SetupError(ValueError):
    """One line that names the cause, and holds no secret."""


class Unusable(Exception):
    """Why a camera is left out, without any part of its address."""


@dataclass(frozen=True, slots=True)
class Camera:
    """A stream to watch. Raises Unusable if its address is not one that blurwatch can read."""

    name: str  # empty if it has none
    address: str = field(repr=False)  # with its secrets; ${NAME} is a variable and $${ a literal, as in TOML
    note: str = ""  # a comment on the choice of this address
    settings: Mapping[str, str | bool] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if VARIABLE.fullmatch(self.address):
            return
        url = parse_url(self.address)
        if url is None:
            raise Unusable("its source is not a network address, such as rtsp://host/path")
        if url.scheme not in NETWORK_SCHEMES:
            raise Unusable(f"blurwatch cannot read {url.scheme}:// addresses")
        if not self.address.isprintable():
            raise Unusable("its address holds a line break or an invisible character")
        if not is_host(VARIABLE.sub("0", url.host)):
            raise Unusable("its address has no valid host and port")


@dataclass(slots=True)
class Inventory:
    cameras: list[Camera] = field(default_factory=list)
    left_out: list[tuple[str, str]] = field(default_factory=list)  # what, and why
    advice: list[str] = field(default_factory=list)


def is_host(text: str) -> bool:
    """Whether text is HOST, HOST:PORT or :PORT."""
    found = _HOST.fullmatch(text)
    return bool(text and found and int(found[1] or 0) <= 65535)


def literal(text: str) -> str:
    """Escapes text so that no part of it is taken for a variable."""
    return text.replace("${", "$${")


def with_variables(text: str) -> str:
    """Keeps each ${NAME} and go2rtc's ${NAME:default} as a variable, and escapes any other `${`."""
    return re.sub(
        r"\$\{(?:([A-Za-z_]\w*)(?::[^{}]*)?\})?",
        lambda found: f"${{{found[1]}}}" if found[1] else "$${",
        text,
        flags=re.ASCII,
    )
