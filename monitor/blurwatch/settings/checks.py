"""Range checks for settings. Each raises a ValueError of one line, which begins with `subject`."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from blurwatch.records import Region
from blurwatch.records.metrics import LIVE

Check = Callable[[Any], None]

_LIMITED_VALUES = (*LIVE, "qp")


def require(is_valid: Callable[[Any], bool], message: str) -> Check:
    """Returns a check that fails with `message`, in which {} stands for the refused value."""

    def check(value: Any) -> None:
        if not is_valid(value):
            raise ValueError(message.format(f"{value:g}" if isinstance(value, float) else repr(value)))

    return check


def between(subject: str, low: float, high: float, unit: str = "") -> Check:
    span = f"{low:g} to {high:g} {unit}".rstrip()
    return require(lambda number: low <= number <= high, f"{subject} must be from {span}, not {{}}")


def above_zero(subject: str) -> Check:
    return require(lambda number: 0 < number < math.inf, f"{subject} must be above 0, not {{}}")


def seconds_above_zero(subject: str) -> Check:
    message = f"{subject} must be a number of seconds above 0, not {{}}"
    return require(lambda seconds: 0 < seconds < math.inf, message)


def seconds_from_zero(subject: str) -> Check:
    message = f"{subject} must be 0 or more seconds, not {{}}"
    return require(lambda seconds: 0 <= seconds < math.inf, message)


def one_of(subject: str, choices: Sequence[str]) -> Check:
    listed = f"{', '.join(choices[:-1])} or {choices[-1]}"
    return require(lambda choice: choice in choices, f"{subject} must be {listed}, not {{}}")


def check_program(program: int | str) -> None:
    if isinstance(program, str):
        require(lambda word: word == "all", "the program must be a number or all, not {}")(program)
    else:
        between("the program", 1, 65535)(program)


def check_roi(roi: Region) -> None:
    _check_region("the region of interest", roi)


def check_masks(masks: Iterable[Region]) -> None:
    for mask in masks:
        _check_region("a mask", mask)


def check_limits(limits: Mapping[str, float]) -> None:
    for name, limit in limits.items():
        if name not in _LIMITED_VALUES:
            raise ValueError(f"there is no limit on {name!r}: choose from {', '.join(_LIMITED_VALUES)}")
        if not 0 < limit < math.inf:
            raise ValueError(f"the limit on {name} must be a number above 0, not {limit:g}")


def _check_region(subject: str, region: Region) -> None:
    far_edge = 1 + 1e-9  # 0.7 + 0.3 is a little off in binary
    across = region.x >= 0 and region.width > 0 and region.x + region.width <= far_edge
    down = region.y >= 0 and region.height > 0 and region.y + region.height <= far_edge
    if not (across and down):
        raise ValueError(
            f"{subject} must lie inside the picture, with x, y, width and height as fractions from 0 to 1, "
            f"not {region.x:g},{region.y:g},{region.width:g},{region.height:g}"
        )
