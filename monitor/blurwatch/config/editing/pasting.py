"""Words a change to a camera as lines to paste, for a file that blurwatch cannot write."""

import re
from dataclasses import dataclass
from typing import Any

from blurwatch.config.editing.addresses import with_login_text
from blurwatch.config.editing.rewriting import Tables, pair_text, spell_keys, table_lines
from blurwatch.config.editing.statements import Keys, split
from blurwatch.sources.address import MASK, parse_url, redact


@dataclass(frozen=True, slots=True)
class Paste:
    steps: list[str]  # sentences; the last is about the lines, if there are any
    lines: str


def paste(text: str, name: str, old: Tables | None, new: Tables | None) -> Paste:
    """`old` and `new` are the camera's table. No line holds a password, not even one that was typed."""
    keys = ("streams", name)
    if new is None:
        return Paste([f"Delete the camera {spell_keys(keys)}, with all its keys."], "")
    before = old or {}
    given = {key: _masked(key, value, before) for key, value in new.items() if before.get(key) != value}
    statements = split(text)
    holder = next((each for each in statements if each.holds(keys)), None)
    if old is None and holder is None:
        where, lines = "Add these lines at the end of the file", table_lines(keys, given)
    elif holder is not None:
        where = f"Put this inside the {{ }} of {spell_keys(keys if old else keys[:1])}"
        lines = [", ".join(_pairs((), given if old else {name: given}))]
    else:
        table = min((each.table for each in statements if each.is_within(keys)), key=len)
        where = f"Put these lines {f'under [{spell_keys(table)}]' if table else 'above the first table'}"
        lines = _pairs(keys[len(table) :], given)
    steps = []
    if gone := [key for key in before if key not in new or key in given]:
        steps.append(f"Delete the present {', '.join(gone)} of {spell_keys(keys)}.")
    if given:
        secret = f", with the secret or a ${{VARIABLE}} in place of {MASK}" if MASK in "".join(lines) else ""
        steps.append(f"{where}{secret}:")
    return Paste(steps, "\n".join(lines) if given else "")


def _pairs(keys: Keys, table: Tables) -> list[str]:
    return [pair_text((*keys, key), value) for key, value in table.items()]


def _masked(key: str, value: Any, before: Tables) -> Any:
    if key == "password" and value:
        return MASK
    if key != "source" or (url := parse_url(value)) is None:
        return value
    user, colon, password = url.login.partition(":")
    secret = password if colon else user
    if secret and not re.fullmatch(r"\$\{\w+\}", secret):
        secret = MASK
    address = with_login_text(url, f"{user}:{secret}" if colon else secret)
    stored = parse_url(before.get("source", ""))
    is_stored = stored is not None and with_login_text(stored) == with_login_text(url)
    return redact(address) if is_stored else address  # only its login changed, and it may hold a key
