"""The errors of a configuration. Each is one line that never quotes a text value."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from blurwatch.sources import redact

Key = tuple[str | int, ...]


class ConfigError(ValueError):
    """One line that names the file, the key and the likely fix, and holds no secret."""


class Mistake(Exception):
    """An error at one key. `load` adds the file's name, and raises it as a ConfigError."""

    def __init__(self, key: Key, problem: str) -> None:
        super().__init__(f"{dotted(key)}: {problem}" if key else problem)


def dotted(key: Key) -> str:
    """Spells a key as TOML does, with places in a list counted from 1."""
    text = ""
    for part in key:
        if isinstance(part, int):
            text += f"[{part + 1}]"
        else:  # somebody may have named a stream by its address
            text += f".{part}" if re.fullmatch(r"[\w-]+", part, re.ASCII) else f'."{redact(part)}"'
    return text.removeprefix(".")


@contextmanager
def errors_at(*key: str | int) -> Iterator[None]:
    """Turns a ValueError in its block into a Mistake at this key."""
    try:
        yield
    except ValueError as error:
        raise Mistake(key, str(error)) from None
