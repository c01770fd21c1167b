"""Makes a TOML file say something else, by changing only the statements that differ.

tomlkit edits each value. It is not given the whole document, as it counts the comments above a heading to
the table before, and would delete or displace them with it.
"""

import tomllib
from collections.abc import Iterator
from contextlib import suppress
from copy import deepcopy
from difflib import SequenceMatcher
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from blurwatch.config import document
from blurwatch.config.editing.statements import LINE_END, Keys, Statement, key_text, split
from blurwatch.config.errors import Mistake

Tables = dict[str, Any]

_HEADING_DEPTH = 2  # [streams.gate]; a new table below that is written inline


def rewrite(data: bytes, wanted: Tables) -> bytes:
    """Returns the file with `wanted` as its content, in the same encoding, order and line ends."""
    encoding = document.encoding_of(data)
    whole, text = data.decode(encoding), document.decode(data)
    start = len(whole) - len(whole.lstrip("\ufeff"))
    before, after = whole[:start], whole[start + len(text) :]
    newline = found[0] if (found := LINE_END.search(text)) else "\n"
    lacks_last_end = text[-1:] not in ("", "\r", "\n")
    text += newline if lacks_last_end else ""
    for keys, value in differences(document.parse(data), wanted):
        text = _changed(split(text), keys, value, newline)
    result = (before + (text.removesuffix(newline) if lacks_last_end else text) + after).encode(encoding)
    if _without_empty_tables(document.parse(result)) != _without_empty_tables(wanted):
        raise Mistake((), "this change cannot be made in the way that the file is written; edit it by hand")
    return result


def differences(old: Tables, new: Tables, keys: Keys = ()) -> Iterator[tuple[Keys, Any]]:
    """Yields the keys at which two documents differ, each with the new value, or None if it has gone."""
    for key in {**new, **old}:
        if isinstance(old.get(key), dict) and isinstance(new.get(key), dict):
            yield from differences(old[key], new[key], (*keys, key))
        elif old.get(key) != new.get(key):
            yield (*keys, key), new.get(key)


def spell(value: Any) -> str:
    """Writes a value on one line."""
    if isinstance(value, dict):
        return f"{{ {', '.join(pair_text((key,), item) for key, item in value.items())} }}" if value else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(spell, value))}]"
    return str(tomlkit.item(value).as_string())


def spell_keys(keys: Keys) -> str:
    return ".".join(tomlkit.key(key).as_string() for key in keys)


def pair_text(keys: Keys, value: Any) -> str:
    return f"{spell_keys(keys)} = {spell(value)}"


def table_lines(keys: Keys, table: Tables) -> list[str]:
    """Writes a table under a heading, or each under its own if it holds nothing but tables."""
    if all(isinstance(value, dict) for value in table.values()):
        return [line for key, value in table.items() for line in table_lines((*keys, key), value)]
    return [f"[{spell_keys(keys)}]", *(pair_text((key,), value) for key, value in table.items())]


def _changed(statements: list[Statement], keys: Keys, value: Any, newline: str) -> str:
    texts = [statement.text for statement in statements]
    holder = next((at for at, statement in enumerate(statements) if statement.holds(keys)), None)
    if holder is not None and (value is not None or statements[holder].keys != keys):
        texts[holder] = _edited(statements[holder], keys, value)
    elif value is None:
        for at in _to_remove(statements, keys):
            texts[at] = ""
    else:
        at, lines = _to_insert(statements, keys, value)
        texts.insert(at, "".join(line + newline for line in lines))
    return "".join(texts)


def _to_remove(statements: list[Statement], keys: Keys) -> set[int]:
    """Finds what defines `keys`, and the comments between a heading and its pairs. Other comments stay."""
    places: set[int] = set()
    for at, statement in enumerate(statements):
        if not statement.is_within(keys):
            continue
        places.add(at)
        if statement.table[: len(keys)] != keys:
            continue
        above = at - 1
        while statement.kind == "pair" and not statements[above].keys:
            places.add(above)
            above -= 1
    after = max(places) + 1
    is_blank = {at for at, statement in enumerate(statements) if statement.kind == "blank"} | {
        len(statements)
    }
    if {min(places) - 1, after} <= is_blank:  # or two blank lines would meet
        places.add(min(places) - 1)
    return places


def _to_insert(statements: list[Statement], keys: Keys, value: Any) -> tuple[int, list[str]]:
    """Returns the place and lines of a new key: after its siblings, and written as they are."""
    parent = keys[:-1]
    family = [at for at, statement in enumerate(statements) if statement.is_within(parent)]
    latest = statements[family[-1]] if parent else None
    follows_heading = latest is None or latest.kind == "heading" or len(latest.table) >= len(keys)
    if isinstance(value, dict) and len(keys) <= _HEADING_DEPTH and follows_heading:
        at = _after_its_comments(statements, family[-1]) if parent else len(statements)
        gap = [""] if at and statements[at - 1].kind != "blank" else []
        return at, [*gap, *table_lines(keys, value)]
    siblings = [at for at in family if len(statements[at].table) <= len(parent)]
    last = statements[siblings[-1]]
    indent = last.text[: len(last.text) - len(last.text.lstrip(" \t"))]
    return siblings[-1] + 1, [indent + pair_text(keys[len(last.table) :], value)]


def _after_its_comments(statements: list[Statement], last: int) -> int:
    """Passes the comments under a table's last line, unless they lead straight to the next heading."""
    at = last + 1
    while at < len(statements) and statements[at].kind == "comment":
        at += 1
    return last + 1 if at < len(statements) and statements[at].kind == "heading" else at


def _edited(pair: Statement, keys: Keys, value: Any) -> str:
    """Changes a pair's value, or something in it, and keeps its key and comments as they are spelt."""
    key = key_text(pair.text)
    source = document.with_plain_line_ends("value" + pair.text.removeprefix(key))
    inner = ("value", *keys[len(pair.keys) :])
    old = tomllib.loads(source)
    wanted = deepcopy(old)
    _put(wanted, inner, value)
    text = ""
    with suppress(TOMLKitError, tomllib.TOMLDecodeError):
        parsed = tomlkit.parse(source)
        _put(parsed, inner, value, tomlkit.value)
        if _without_empty_tables(tomllib.loads(parsed.as_string())) == _without_empty_tables(wanted):
            text = parsed.as_string()
    if not text:  # tomlkit goes wrong on some inline tables, as with dotted keys in them
        parsed = tomlkit.parse(source)
        parsed["value"] = tomlkit.value(spell(wanted["value"]))
        text = parsed.as_string()
    return key + text.removeprefix("value").replace("\n", LINE_END.findall(pair.text)[-1])


def _put(table: Any, keys: Keys, value: Any, parse: Any = None) -> None:
    """Sets or removes a value. `parse` makes tomlkit's items, for a document of tomlkit's."""
    for key in keys[:-1]:
        table = table[key]
    old = table.get(keys[-1])
    if value is None:
        del table[keys[-1]]
    elif parse is None:
        table[keys[-1]] = value
    elif isinstance(old, list) and isinstance(value, list) and "\n" in tomlkit.item(old).as_string():
        _edit_items(old, value)
    else:
        table[keys[-1]] = parse(spell(value))


def _edit_items(array: Any, wanted: list[Any]) -> None:
    """Changes a list item by item, as each may have a comment."""
    matcher = SequenceMatcher(None, list(map(spell, array.unwrap())), list(map(spell, wanted)))
    for action, start, end, new_start, new_end in reversed(matcher.get_opcodes()):
        if action == "equal":
            continue
        items = [tomlkit.value(spell(item)) for item in wanted[new_start:new_end]]
        for at in reversed(range(start + len(items), end)):
            del array[at]
        for at, item in enumerate(items, start):
            if at < end:
                array[at] = item
            else:
                array.insert(at, item)


def _without_empty_tables(table: Tables) -> Tables:
    inner = {
        key: _without_empty_tables(item) if isinstance(item, dict) else item for key, item in table.items()
    }
    return {key: item for key, item in inner.items() if item != {}}
