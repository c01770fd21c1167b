"""The `[home_assistant]` table."""

import re
import socket
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from blurwatch.notifications.target import check_http_url

_LONGEST_NAME = 64


@dataclass(frozen=True, slots=True)
class HomeAssistantOptions:
    """No error quotes the URL."""

    url: str = field(repr=False)
    name: str  # of this monitor, among those on the broker
    discovery_prefix: str = "homeassistant"
    interval: float = 30.0  # seconds between a stream's readings
    snapshots: bool = True

    def __post_init__(self) -> None:
        if not self.url.lower().startswith(("mqtt://", "mqtts://")) or not self.url.isprintable():
            raise ValueError("url must be one line that starts with mqtt:// or mqtts://")
        check_http_url(self.url)
        if urlsplit(self.url).path.strip("/"):
            raise ValueError("url takes no topic; in a password, write / ? # as %2F %3F %23")
        if not re.fullmatch(rf"[\w-]{{1,{_LONGEST_NAME}}}", self.name, re.ASCII):
            raise ValueError(f"name must be up to {_LONGEST_NAME} ASCII letters, digits, - or _")
        prefix = self.discovery_prefix
        if not (prefix.isprintable() and re.fullmatch(r"[^/+#$]+(/[^/+#]+)*", prefix)):
            raise ValueError("discovery_prefix must be a topic without + or #, such as homeassistant")
        if not 1 <= self.interval <= 3600:
            raise ValueError(f"interval must be from 1 to 3600 seconds, not {self.interval}")


def default_name(config_path: Path) -> str:
    """Names a monitor after its machine and its configuration file, so that two seldom need to be named."""
    host = socket.gethostname().partition(".")[0]
    if re.fullmatch(r"[0-9a-f]{12}", host):  # a container's, which changes whenever it is made again
        host = ""
    name = re.sub(r"[^a-z0-9_]+", "-", f"{host}-{config_path.stem}".lower())
    return name[-_LONGEST_NAME:].strip("-") or "blurwatch"
