"""A notification target: where messages go, and for which alerts."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Literal, get_args
from urllib.parse import urlsplit

from blurwatch.records import Alert, AlertKind, Severity
from blurwatch.records.groups import Incident

_HEADER_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)
_HEADER_VALUE = re.compile(r"[\t\x20-\x7e]*")

TargetKind = Literal["webhook", "apprise", "slack", "discord", "teams"]

_DISCORD = r"((ptb|canary)\.)?discord(app)?\.com/api/(v\d+/)?webhooks/\d+/[^/]+"
# The host and path of each service's incoming webhooks.
_CHAT_ADDRESSES: dict[str, TargetKind] = {
    r"hooks\.slack(-gov)?\.com/services/.+": "slack",
    rf"{_DISCORD}/slack/?": "slack",
    rf"{_DISCORD}/?": "discord",
    r"([^/]+\.webhook|outlook)\.office(365)?\.(com|us)/webhook(b2)?/.+": "teams",
    r"[^/]+\.(logic\.azure|powerplatform(\.microsoft)?)\.(com|us|cn)/(.+/)?workflows/[^/]+"
    r"/triggers/manual/paths/invoke/?": "teams",
}


def kind_of(url: str) -> TargetKind:
    """The kind of target that an address is taken for, unless the configuration says."""
    if not url.lower().startswith(("http://", "https://")):
        return "apprise"
    with suppress(ValueError):
        parts = urlsplit(url)
        for pattern, kind in _CHAT_ADDRESSES.items():
            if re.fullmatch(pattern, f"{parts.hostname}{parts.path}"):
                return kind
    return "webhook"


def check_http_url(url: str) -> None:
    try:
        parts = urlsplit(url)
        sound = bool(parts.hostname) and parts.port != 0 and "@" not in parts.fragment
    except ValueError:
        sound = False
    if not sound:
        raise ValueError("url has no valid host and port; in a password, write / ? # as %2F %3F %23")


@dataclass(frozen=True, slots=True)
class Target:
    """One receiver and its filters. Empty `streams`, `labels` and `kinds` let all through.

    No error quotes the URL or a header's value.
    """

    name: str
    kind: TargetKind = "webhook"
    url: str = field(default="", repr=False)
    headers: Mapping[str, str] = field(default_factory=dict, repr=False)
    streams: tuple[str, ...] = ()  # names, or patterns with * and ?
    labels: Mapping[str, str] = field(default_factory=dict)
    kinds: tuple[AlertKind, ...] = ()
    min_severity: Severity = "warning"
    send_resolved: bool = True
    snapshots: bool = True
    min_interval: float = 60.0  # seconds between two firings of one kind on one stream
    timeout: float = 10.0

    def __post_init__(self) -> None:
        if not self.name.strip() or not self.name.isprintable() or "://" in self.name:
            raise ValueError("name must be a short line of text, and not an address")
        _check_choice("kind", self.kind, get_args(TargetKind))
        _check_choice("min_severity", self.min_severity, get_args(Severity))
        for kind in self.kinds:
            _check_choice("kinds", kind, get_args(AlertKind))
        if not 0 <= self.min_interval < math.inf:
            raise ValueError(f"min_interval must be 0 or more seconds, not {self.min_interval}")
        if not 0 < self.timeout <= 600:
            raise ValueError(f"timeout must be above 0 and at most 600 seconds, not {self.timeout}")
        if not re.match(r"[a-zA-Z0-9][\w+.-]*://", self.url) or not self.url.isprintable():
            raise ValueError("url must be one line that starts with a scheme, such as https://")
        if self.kind != "apprise":
            self._check_webhook()
        elif self.headers:
            raise ValueError("headers are for webhooks; Apprise takes its options in the url")

    def wants(self, alert: Alert | Incident, labels: Mapping[str, str]) -> bool:
        """Whether this alert passes the target's filters. A member also goes by the name of its source."""
        is_member = "ladder" in labels or "multiplex" in labels
        names = [alert.stream, *([alert.stream.rpartition("/")[0]] if is_member else [])]
        named = (name == pattern or fnmatchcase(name, pattern) for pattern in self.streams for name in names)
        return (
            (not self.streams or any(named))
            and all(labels.get(key) == value for key, value in self.labels.items())
            and (not self.kinds or alert.kind in self.kinds)
            and self.min_severity in ("warning", alert.severity)
        )

    def has_same_receiver(self, other: "Target") -> bool:
        return (self.kind, self.url, self.headers) == (other.kind, other.url, other.headers)

    def _check_webhook(self) -> None:
        if not self.url.lower().startswith(("http://", "https://")):
            raise ValueError('url of a webhook must start with http:// or https://; else use kind "apprise"')
        check_http_url(self.url)
        for name, value in self.headers.items():
            if not _HEADER_NAME.fullmatch(name):
                raise ValueError("headers: a name may hold only letters, digits and hyphens")
            if not _HEADER_VALUE.fullmatch(value):
                raise ValueError(f"headers: the value of {name} must be one line of ASCII")


def _check_choice(key: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        typed = f", not '{value}'" if re.fullmatch(r"[\w -]{1,20}", str(value)) else ""
        raise ValueError(f"{key} must be one of {', '.join(choices)}{typed}")
