"""What is wrong with a configuration, in one line that never quotes a value."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from blurwatch.sources import redact

Key = tuple[str | int, ...]


class ConfigError(ValueError):
    """One line that names the file, the key and the likely fix, and holds no secret."""


class Mistake(Exception):
    """A ConfigError that does not yet know its file."""

    def __init__(self, key: Key, problem: str) -> None:
        super().__init__(f"{dotted(key)}: {problem}" if key else problem)


def dotted(key: Key) -> str:
    """As TOML spells it, with places in a list counted from 1."""
    text = ""
    for part in key:
        if isinstance(part, int):
            text += f"[{part + 1}]"
        else:  # somebody may have named a stream by its address
            text += f".{part}" if re.fullmatch(r"[\w-]+", part, re.ASCII) else f'."{redact(part)}"'
    return text.removeprefix(".")


@contextmanager
def blaming(*key: str | int) -> Iterator[None]:
    """Puts a key to the complaints of the classes that check their own values."""
    try:
        yield
    except ValueError as error:
        raise Mistake(key, str(error)) from None
