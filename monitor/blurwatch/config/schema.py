"""The tables and keys of the file, and their types. A stream's keys come from `blurwatch.settings`.

Ranges are checked by the classes that hold the values.
"""

import re
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, create_model

from blurwatch.notifications.target import TargetKind
from blurwatch.records import AlertKind, Region, Severity
from blurwatch.settings import SETTINGS, Setting
from blurwatch.settings.stream import Labels, Limits, MetricNames, Program, Regions

VERSION = 1
# Prometheus, its rules or our own metrics already use these.
_RESERVED_LABELS = ("stream", "kind", "cause", "job", "instance", "alertname", "severity", "le", "quantile")


def _label_name(name: str) -> str:
    if name in _RESERVED_LABELS:
        raise ValueError(f"the label {name} is reserved; use another, such as camera_{name}")
    if not re.fullmatch(r"[a-zA-Z]\w*", name, re.ASCII):
        raise ValueError("a label's name is an ASCII letter, then letters, digits or _, as in floor_2")
    return name


def _region(value: Any) -> Region:
    if not (isinstance(value, list) and len(value) == 4 and all(type(n) in (int, float) for n in value)):
        raise ValueError("a region is [x, y, width, height] in fractions, and masks is a list of regions")
    if any(abs(number) > 1 for number in value):
        raise ValueError("a region is in fractions of the picture from 0 to 1, not in pixels")
    return Region(*value)


def _program(value: Any) -> Any:
    if type(value) is not int and value != "all":
        raise ValueError('must be a whole number, with no quotes, or "all"')
    return value


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _metric_list(value: Any) -> Any:
    if isinstance(value, bool):
        return ["all"] if value else []
    return _as_list(value)


_Text = Annotated[str, Field(min_length=1)]
_Region = Annotated[Region, BeforeValidator(_region)]
_LabelName = Annotated[str, AfterValidator(_label_name)]
_WholeAsText = BeforeValidator(lambda value: str(value) if type(value) is int else value)
_FalseUnsets = BeforeValidator(lambda value: None if value is False else value)
# How TOML writes a setting of each type. Numbers, bools and choices need no entry.
_TOML_TYPES: dict[Any, Any] = {
    str: _Text,
    Program: Annotated[Program, BeforeValidator(_program)],
    Region: _Region,
    Regions: list[_Region],
    Limits: dict[str, Annotated[float | None, _FalseUnsets]],
    Labels: dict[_LabelName, Annotated[str | None, _WholeAsText, _FalseUnsets]],
    MetricNames: Annotated[list[str], BeforeValidator(_metric_list)],
}


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, hide_input_in_errors=True)

    def given(self, *leaving_out: str) -> dict[str, Any]:
        """Returns the keys that the file sets, with lists as tuples."""
        values = {name: value for name, value in self if name in self.model_fields_set - {*leaving_out}}
        return {name: tuple(value) if isinstance(value, list) else value for name, value in values.items()}


class StreamKeys(_Table):
    """The base of `[defaults]` and `[streams.NAME]`: their keys that are not settings."""

    username: Annotated[str | None, _WholeAsText] = None
    password: str | None = None


def _key(setting: Setting) -> Any:
    """Returns a setting's type and default for pydantic. A key that is left out stays None."""
    written = _TOML_TYPES.get(setting.type, setting.type) | None
    return (Annotated[written, _FalseUnsets] if setting.can_be_unset else written), None


if TYPE_CHECKING:  # a type checker cannot follow a class that is made at run time
    Defaults = StreamKeys
else:
    Defaults = create_model(
        "Defaults", __base__=StreamKeys, **{name: _key(setting) for name, setting in SETTINGS.items()}
    )


class StreamTable(Defaults):
    source: _Text


class Group(_Table):
    input: Annotated[_Text | None, _WholeAsText] = None
    outputs: Annotated[list[Annotated[_Text, _WholeAsText]], BeforeValidator(_as_list)] = []
    wait: float | None = None
    delays: dict[str, float] = {}


class History(_Table):
    path: _Text | None = None
    stats_days: float | None = None
    alert_days: float | None = None
    snapshot_days: float | None = None
    max_mb: float | None = None


class Notification(_Table):
    url: _Text
    kind: TargetKind | None = None
    headers: dict[str, str] = {}
    streams: list[str] = []
    labels: dict[str, Annotated[str, _WholeAsText]] = {}
    kinds: list[AlertKind] = []
    min_severity: Severity | None = None
    send_resolved: bool | None = None
    snapshots: bool | None = None
    min_interval: float | None = None
    timeout: float | None = None


class Heartbeat(_Table):
    url: _Text | None = None
    interval: float | None = None


class HomeAssistant(_Table):
    url: _Text | None = None
    name: _Text | None = None
    discovery_prefix: _Text | None = None
    interval: float | None = None
    snapshots: bool | None = None


class Serve(_Table):
    listen: Annotated[str | None, _WholeAsText] = None
    token: str | None = None
    read_token: str | None = None
    without_token: bool = False
    public_url: _Text | None = None


class File(_Table):
    version: int = VERSION
    workers: Annotated[int, Field(ge=0)] | None = None
    defaults: Defaults = Defaults()
    streams: dict[str, StreamTable] = {}
    groups: dict[str, Group] = {}
    history: History = History()
    notifications: dict[str, Notification] = {}
    heartbeat: Heartbeat = Heartbeat()
    home_assistant: HomeAssistant = HomeAssistant()
    serve: Serve = Serve()
