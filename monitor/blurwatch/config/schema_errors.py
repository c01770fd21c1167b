"""Rewrites pydantic's errors in plain words, with the likely fix and without the refused value."""

from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any, TypeGuard, get_args

from pydantic import BaseModel, ValidationError

from blurwatch.config.errors import Key, Mistake, dotted

_EXPECTED = {
    "string_type": 'must be text in quotes, as in key = "text"',
    "float_type": "must be a number, with no quotes or unit",
    "int_type": "must be a whole number, with no quotes",
    "bool_type": "must be true or false, with no quotes",
    "list_type": "must be a list in square brackets",
    "finite_number": "must be a finite number",
    "string_too_short": "cannot be empty",
    "too_short": "cannot be empty",
}
_OTHER_WORDS = {
    "source": ("url", "uri", "address", "path", "file", "input"),
    "url": ("address", "uri", "source", "webhook"),
    "path": ("db", "database", "file"),
    "history": ("db", "database", "retention"),
    "streams": ("camera", "cameras", "sources"),
    "groups": ("ladder", "ladders"),
    "outputs": ("members", "rungs"),
    "notifications": ("notify", "alerts", "targets", "webhook", "webhooks"),
    "serve": ("prometheus", "metrics", "web", "http"),
    "listen": ("port", "host", "address", "bind"),
    "read_token": ("readonly_token", "read_only_token", "viewer_token"),
    "public_url": ("url", "base_url", "external_url", "root_url"),
    "home_assistant": ("mqtt", "hass"),
    "username": ("user", "login"),
    "password": ("pass", "pwd"),
    "labels": ("tags",),
}


def explain(error: ValidationError, root: type[BaseModel]) -> Mistake:
    # A misspelt key is also a missing one, and the spelling is the better clue.
    first = min(error.errors(), key=lambda finding: finding["type"] != "extra_forbidden")
    key, kind = first["loc"], first["type"]
    if kind == "extra_forbidden":
        return Mistake(key, _unknown(key, root, isinstance(first["input"], dict)))
    if kind == "missing":
        return Mistake(key[:-1], f'{key[-1]} is missing; add {key[-1]} = "..."')
    if kind in ("dict_type", "model_type"):
        named = (*key, "NAME") in dict(_tables(root))
        if (*key[:-1], "NAME") in dict(_tables(root)) and isinstance(first["input"], str):
            return Mistake(key, f"must be a table: give each its own heading, as in [{key[0]}.NAME]")
        heading = f"[{dotted(key)}.NAME]" if named else f"[{dotted(key)}]"
        return Mistake(key, f"must be a table: put its keys under {heading}, with single brackets")
    if kind == "value_error":
        return Mistake(key[:-1] if key[-1] == "[key]" else key, str(first["ctx"]["error"]))
    return Mistake(key, _EXPECTED.get(kind) or first["msg"].replace("Input should", "must"))


def _unknown(key: Key, root: type[BaseModel], is_table: bool) -> str:
    tables = dict(_tables(root))
    known = tables[tuple("NAME" if depth else part for depth, part in enumerate(key[:-1]))]
    word = str(key[-1]).strip().lower().replace("-", "_")
    meant = [name for name in known if word == name or word in _OTHER_WORDS.get(name, ())]
    homes = [table for table, names in tables.items() if word in names]
    if homes and not meant:
        places = (f"under [{dotted(home)}]" if home else "above the first table" for home in homes)
        return f"this key belongs {' or '.join(places)}"
    if meant := meant or get_close_matches(word, known, 1, cutoff=0.7):
        return f"unknown {'table' if is_table else 'key'}; did you mean {meant[0]}?"
    if key[2:] and is_table:
        return f'unknown table; a name with a dot needs quotes, as in [{key[0]}."gate.north"]'
    return f"unknown key; choose from {', '.join(known)}"


def _tables(model: type[BaseModel], key: Key = ()) -> Iterator[tuple[Key, list[str]]]:
    """Yields each table of the format with its keys. NAME stands for a name that the user chooses."""
    yield key, list(model.model_fields)
    for name, member in model.model_fields.items():
        arguments = get_args(member.annotation)
        for inner in filter(_is_model, arguments or [member.annotation]):
            yield from _tables(inner, (*key, name, "NAME") if str in arguments else (*key, name))


def _is_model(annotation: Any) -> TypeGuard[type[BaseModel]]:
    return isinstance(annotation, type) and issubclass(annotation, BaseModel)
