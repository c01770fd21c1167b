"""Decodes and parses a TOML file, however an editor saved it, and explains its syntax errors."""

import codecs
import re
import tomllib
from typing import Any

from blurwatch.config.errors import Mistake

BACKSLASH_ADVICE = (
    "a backslash in double quotes starts an escape; put a Windows path or a password in 'single quotes'"
)
_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# The parser's own messages quote keys and characters, which may be parts of a password.
_ADVICE_BY_MESSAGE = {
    "Cannot declare|Cannot redefine|Cannot mutate": "this table is already defined; give each its own name",
    "Cannot overwrite|Duplicate": "this key or table is already set; remove one of the two",
    "Unescaped|Invalid hex|Escaped character": BACKSLASH_ADVICE,
    "Unclosed array": "a list needs commas between its items, and a closing ]",
    "Unclosed inline": "an inline table needs commas between its items, and a closing } on the same line",
    "table declaration|array declaration": 'write a table as [streams.gate], or [streams."front door"]',
}
_ADVICE_BY_LINE = {
    "[\u2018\u2019\u201c-\u201e]": 'use straight quotes ("), not typographic ones',
    "[\xa0\u2000-\u200d\u202f\u2060\u3000\ufeff]": "it holds an invisible or no-break space; type it again",
    r"^\s*```": "remove the ``` lines that were pasted with it",
    r"^\s*(;|//)": "a comment starts with #",
    r"=\s*(?i:true|false|yes|no|on|off)\s*(#|$)": "write true or false, in lower case",
    r"=\s*\d+,\d+\s*(#|$)": "write a number with a decimal point, as in 0.5",
    r"=\s*\.\d": "a number needs a digit before its point, as in 0.5",
    r'\\"\s*$': BACKSLASH_ADVICE,
    r"^\s*[\w-]+\s*:": "write key = value, with = and not :",
    r"=\s*(#|$)": "the value is missing",
    r"^[^=]*=\s*[^\s\"'\[{]": 'put text in quotes, as in key = "text", and numbers without a unit',
}
_GENERAL_ADVICE = "write key = value, and check that quotes and brackets are closed"


def parse(data: bytes) -> dict[str, Any]:
    text = with_plain_line_ends(decode(data))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise _explain(str(error), text.rstrip("\n").split("\n")) from None
    except (RecursionError, ValueError):
        raise Mistake((), "a value is too long or too deeply nested") from None


def with_plain_line_ends(text: str) -> str:
    return re.sub(r"\r+\n?", lambda end: "\n" * (1 if "\n" in end[0] else len(end[0])), text)


def encoding_of(data: bytes) -> str:
    """Names a codec with a fixed byte order, which treats a byte-order mark as a character."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:2].count(0) == 1:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return encoding


def decode(data: bytes) -> str:
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise Mistake((), f"line {line}: not {encoding[:6].upper()} text; save the file as UTF-8") from None
    return text.lstrip("\ufeff").rstrip("\x1a\0")  # DOS tools end a file with Ctrl-Z


def _explain(message: str, lines: list[str]) -> Mistake:
    place = re.search(r"\(at line (\d+), column \d+\)$", message)
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1]
    advice = [text for pattern, text in _ADVICE_BY_MESSAGE.items() if re.search(pattern, message)]
    advice += [text for pattern, text in _ADVICE_BY_LINE.items() if re.search(pattern, line)]
    key = re.match(r"\s*([a-z_]+)\s+=", line)
    where = f"line {number}, {key[1]}" if key else f"line {number}"
    return Mistake((), f"{where}: not valid TOML: {advice[0] if advice else _GENERAL_ADVICE}")
