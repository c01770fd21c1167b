"""Makes flags from the declared settings, and reads what was typed after them."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any, get_args

from blurwatch.cli.options import switch, valued
from blurwatch.cli.process import Status
from blurwatch.records import Region
from blurwatch.settings import SETTINGS, Setting
from blurwatch.settings.stream import Limits, MetricNames, Program, Regions

_REPEATABLE = (Regions, Limits, MetricNames)


def add_setting_flags(command: Callable[..., Status]) -> Callable[..., Status]:
    """Gives a command a flag for each setting that names it. The values arrive in its `**flags`."""
    signature = inspect.signature(command)
    own = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
    added = [_parameter(setting) for setting in SETTINGS.values() if command.__name__ in setting.commands]
    command.__signature__ = signature.replace(parameters=[*own, *added])  # type: ignore[attr-defined]
    return command


def option_for(setting: Setting) -> Any:
    """Returns the setting's Typer option."""
    if setting.type is bool:
        return switch(setting.flag, setting.help, setting.purpose)
    description = setting.help
    if setting.type in _REPEATABLE:
        description += " Repeatable."
    elif not setting.can_be_unset:
        default = f"{setting.default:g}" if setting.type is float else setting.default
        description += f" Default: {default}."
    metavar = setting.metavar or "|".join(get_args(setting.type))
    return valued(setting.flag, metavar, description, setting.purpose)


def only_typed(flags: Mapping[str, Any]) -> dict[str, Any]:
    """Leaves out the flags that were not typed, so that the configuration or the default holds."""
    return {name: value for name, value in flags.items() if value not in (None, []) and value is not False}


def parse_flags(typed: Mapping[str, Any]) -> dict[str, Any]:
    """Turns typed flags into the values of their settings. Raises a ValueError of one line."""
    return {name: _parse(SETTINGS[name], value) for name, value in typed.items()}


def _parameter(setting: Setting) -> inspect.Parameter:
    typed_as: Any = (
        list[str]
        if setting.type in _REPEATABLE
        else str
        if setting.type in (Region, Program)
        else setting.type
    )
    return inspect.Parameter(
        setting.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[typed_as | None, option_for(setting)],
    )


def _parse(setting: Setting, typed: Any) -> Any:
    if setting.type is bool:
        return not setting.switches_off
    if setting.type is Region:
        return _parse_region(setting.flag, typed)
    if setting.type == Program:
        return _parse_program(typed)
    if setting.type == Regions:
        return tuple(_parse_region(setting.flag, text) for text in typed)
    if setting.type == Limits:
        return _parse_limits(setting.flag, typed)
    return tuple(typed) if setting.type in _REPEATABLE else typed


def _parse_program(text: str) -> int | str:
    try:
        return int(text)
    except ValueError:
        return text.strip().lower()


def _parse_region(flag: str, text: str) -> Region:
    try:
        x, y, width, height = map(float, text.split(","))
    except ValueError:
        raise ValueError(
            f"{flag} takes X,Y,W,H in fractions of the picture, such as 0,0.5,1,0.5, not '{text}'"
        ) from None
    return Region(x, y, width, height)


def _parse_limits(flag: str, texts: Iterable[str]) -> dict[str, float]:
    limits = {}
    for text in texts:
        metric, _, number = text.partition("=")
        try:
            limits[metric.strip().lower()] = float(number)
        except ValueError:
            raise ValueError(f"{flag} takes METRIC=VALUE, such as reblur=0.5, not '{text}'") from None
    return limits
