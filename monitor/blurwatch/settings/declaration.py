"""How a dataclass field is declared as a setting, and how the declarations are read back."""

from dataclasses import dataclass, field, fields, replace
from enum import StrEnum
from functools import reduce
from operator import or_
from types import NoneType
from typing import Any, TypeVar, cast, get_args

from blurwatch.settings.checks import Check

Value = TypeVar("Value")


class Purpose(StrEnum):
    """The headings of `--help`, in their order."""

    INPUT = "What to watch"
    HISTORY = "From a history"
    OUTPUT = "Output"
    DETECTION = "What counts as blur"
    CONNECTION = "Connection"
    CPU = "CPU use"
    PERCEPTUAL = "Perceptual metrics"


@dataclass(frozen=True, slots=True)
class Setting:
    """One setting's declaration. See `setting` for what the members mean."""

    default: Any
    purpose: Purpose
    help: str
    metavar: str | None
    check: Check | None
    flag: str
    commands: tuple[str, ...]
    in_python: bool
    automatic: bool
    is_path: bool
    # From the field:
    name: str = ""
    type: Any = None  # without "| None"

    @property
    def can_be_unset(self) -> bool:
        """Whether it may have no value, so that `false` in a configuration takes back a default."""
        return self.automatic or (self.default is None and self.type is not bool)

    @property
    def switches_off(self) -> bool:
        """Whether its flag is a `--no-...` that sets it to False."""
        return self.type is bool and self.default is not False


def setting(
    default: Value,
    purpose: Purpose,
    help: str,
    *,
    metavar: str | None = None,
    check: Check | None = None,
    flag: str = "",
    commands: tuple[str, ...] = ("watch", "report"),
    in_python: bool = True,
    automatic: bool = False,
    is_path: bool = False,
) -> Value:
    """Declares a dataclass field as a setting. The field's name is its key in the configuration.

    Args:
        help: For `--help`, which adds the default.
        metavar: What `--help` calls the value. A bool or a Literal needs none.
        check: Raises ValueError for a value that is out of range. It is not given None.
        flag: Only if it is not `--the-name`, or `--no-the-name` for a bool that does not start as False.
        commands: Those that take the flag.
        in_python: Whether `blurwatch.watch` has it as a keyword.
        automatic: Unless the user gives a value, one is chosen for the stream in place of `default`.
        is_path: In a configuration, it is relative to the file's folder.
    """
    declared = Setting(default, purpose, help, metavar, check, flag, commands, in_python, automatic, is_path)
    if isinstance(default, dict):
        return cast(Value, field(default_factory=default.copy, metadata={"setting": declared}))
    return field(default=default, metadata={"setting": declared})


def settings_of(*classes: type) -> dict[str, Setting]:
    """Returns the settings that these dataclasses declare, by name, in the order of `--help`."""
    found = []
    for member in (member for each in classes for member in fields(each) if member.metadata):
        arguments = get_args(member.type)
        value_type = reduce(or_, arguments[:-1]) if NoneType in arguments else member.type
        declared = replace(member.metadata["setting"], name=member.name, type=value_type)
        usual_flag = ("--no-" if declared.switches_off else "--") + member.name.replace("_", "-")
        found.append(replace(declared, flag=declared.flag or usual_flag))
    return {each.name: each for each in sorted(found, key=lambda each: list(Purpose).index(each.purpose))}


def check_values(instance: Any) -> None:
    """Runs the check of each setting in a dataclass instance."""
    for member in fields(instance):
        declared, value = member.metadata.get("setting"), getattr(instance, member.name)
        if declared and declared.check and value is not None:
            declared.check(value)
