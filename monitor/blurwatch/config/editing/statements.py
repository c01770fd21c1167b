"""Splits valid TOML into its statements, which together are the text, character for character."""

import re
import tomllib
from dataclasses import dataclass
from typing import Any, Literal

from blurwatch.config.document import with_plain_line_ends

Keys = tuple[str, ...]

LINE_END = re.compile(r"\r*\n|\r")
_LINE = re.compile(rf"[^\r\n]*(?:{LINE_END.pattern})|[^\r\n]+")
_KEY = re.compile(r"""(?:[^"'=]|"(?:[^"\\]|\\.)*"|'[^']*')*""")


@dataclass(frozen=True, slots=True)
class Statement:
    """A heading, a key with its value, a comment or a blank line."""

    kind: Literal["heading", "pair", "comment", "blank"]
    text: str  # with its line ends
    table: Keys  # of the heading under which it stands
    keys: Keys = ()  # from the top of the document to what it defines

    def is_within(self, keys: Keys) -> bool:
        return bool(self.keys) and self.keys[: len(keys)] == keys

    def holds(self, keys: Keys) -> bool:
        """Whether the value at `keys` is this pair's value, or would be inside it."""
        return self.kind == "pair" and keys[: len(self.keys)] == self.keys


def split(text: str) -> list[Statement]:
    statements = []
    table: Keys = ()
    lines = iter(_LINE.findall(text))
    for line in lines:
        start = line.strip()[:1]
        if start in ("", "#"):
            statements.append(Statement("comment" if start else "blank", line, table))
        elif start == "[":
            table = _keys_of(line)
            statements.append(Statement("heading", line, table, table))
        else:
            pair = line
            while not _is_complete(pair):
                pair += next(lines)
            statements.append(Statement("pair", pair, table, table + _keys_of(key_text(pair) + "= 0")))
    return statements


def key_text(pair: str) -> str:
    """Returns what stands before a pair's =."""
    match = _KEY.match(pair)
    assert match is not None
    return match[0]


def _is_complete(text: str) -> bool:
    try:
        tomllib.loads(with_plain_line_ends(text))
    except tomllib.TOMLDecodeError:
        return False
    return True


def _keys_of(statement: str) -> Keys:
    keys = []
    inner: Any = tomllib.loads(with_plain_line_ends(statement))
    while inner:
        ((key, inner),) = inner.items()
        keys.append(key)
    return tuple(keys)
