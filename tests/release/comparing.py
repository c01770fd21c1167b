"""Compares what a release did with what the code does now. Only additions are allowed."""

import csv
import io
import math

_TYPES = {bool: "boolean", int: "number", float: "number", str: "string", list: "array", dict: "object"}


def differences(pinned, now, path=""):
    """A line for each removal or change. An object may gain members; an array must keep its items."""
    if isinstance(pinned, dict) and isinstance(now, dict):
        lines = [f"{path}/{key} is gone" for key in pinned if key not in now]
        pairs = [(key, pinned[key], now[key]) for key in pinned if key in now]
    elif isinstance(pinned, list) and isinstance(now, list):
        if len(pinned) != len(now):
            return [f"{path} had {len(pinned)} items and has {len(now)}: {now!r:.200}"]
        lines, pairs = [], zip(range(len(now)), pinned, now, strict=True)
    else:
        return [] if _same(pinned, now) else [f"{path} was {pinned!r:.200} and is {now!r:.200}"]
    return lines + [line for key, old, new in pairs for line in differences(old, new, f"{path}/{key}")]


def _same(pinned, now):
    if _TYPES.get(type(pinned)) == _TYPES.get(type(now)) == "number":
        return math.isclose(pinned, now, rel_tol=0, abs_tol=1e-3)
    return type(pinned) is type(now) and pinned == now


def fields(*documents):
    """The path of each member of these JSON objects, with the types other than null that it holds."""
    found = {}

    def visit(value, path):
        types = found.setdefault(path, {})
        if value is not None:
            types[_TYPES[type(value)]] = True
        if isinstance(value, dict):
            for key, member in value.items():
                visit(member, f"{path}.{key}")
        elif isinstance(value, list):
            for item in value:
                visit(item, f"{path}[]")

    for document in documents:
        visit(document, "")
    return {path[1:]: types for path, types in sorted(found.items()) if path}


def fields_by_type(records):
    kinds = sorted({record["type"] for record in records})
    return {kind: fields(*(record for record in records if record["type"] == kind)) for kind in kinds}


def columns(text):
    """Each CSV column's position, so that new columns can only be appended."""
    return {name: position for position, name in enumerate(next(csv.reader(io.StringIO(text)), []))}
