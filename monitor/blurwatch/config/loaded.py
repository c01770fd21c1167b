"""A configuration after it has been read and checked."""

from dataclasses import dataclass, field
from pathlib import Path

from blurwatch.config.streams import Options, Stream
from blurwatch.history import Retention
from blurwatch.notifications import Target
from blurwatch.notifications.heartbeat import HeartbeatOptions
from blurwatch.notifications.home_assistant.options import HomeAssistantOptions


@dataclass(frozen=True, slots=True)
class Config:
    """The streams and the site-wide options. Its defaults hold when there is no file."""

    streams: tuple[Stream, ...] = ()  # with the defaults applied
    defaults: Options = field(default_factory=dict)
    notifications: tuple[Target, ...] = ()
    history_path: Path | None = None
    retention: Retention = field(default_factory=Retention)
    listen: tuple[str, int] | None = None
    token: str | None = field(default=None, repr=False)
    without_token: bool = False
    workers: int | None = None
    heartbeat: HeartbeatOptions | None = None
    read_token: str | None = field(default=None, repr=False)
    public_url: str | None = None  # with no slash at its end
    home_assistant: HomeAssistantOptions | None = None
