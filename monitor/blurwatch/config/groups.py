"""Gives the streams that `[groups]` names their places."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches

from blurwatch.config import schema
from blurwatch.config.errors import Key, Mistake, dotted
from blurwatch.config.streams import Stream
from blurwatch.records.groups import WAIT, Member, Role
from blurwatch.sources import redact

_LONGEST_WAIT = 600


def grouped(streams: Sequence[Stream], groups: Mapping[str, schema.Group]) -> tuple[Stream, ...]:
    """Returns the streams, each with its `member` set if a group names it. Raises a Mistake."""
    by_name = {stream.name: stream for stream in streams}
    for group, table in groups.items():
        _check(group, table, by_name)
        for key, name, role in _places(group, table):
            if name not in by_name:
                close = get_close_matches(name, by_name, 1)
                hint = f"did you mean {dotted(tuple(close))}?" if close else "name one of [streams]"
                raise Mistake(key, f"there is no stream of this name; {hint}")
            stream = by_name[name]
            if stream.member:
                raise Mistake(key, f"this stream is already in {dotted(('groups', stream.member.group))}")
            if stream.options.get("program") == "all":
                raise Mistake(
                    key, 'a group has one content; give program a number, or use renditions = "all"'
                )
            wait = WAIT if table.wait is None else table.wait
            by_name[name] = replace(stream, member=Member(group, role, name, wait, table.delays.get(name)))
    return tuple(by_name.values())


def _places(group: str, table: schema.Group) -> Iterator[tuple[Key, str, Role]]:
    if table.input is not None:
        yield ("groups", group, "input"), table.input, "input"
    for position, name in enumerate(table.outputs):
        yield ("groups", group, "outputs", position), name, "rung"


def _check(group: str, table: schema.Group, streams: Mapping[str, Stream]) -> None:
    key = ("groups", group)
    if not group.strip() or redact(group) != group:
        raise Mistake(key, "a name is shown everywhere, so it cannot be blank or look like a login")
    if not table.outputs:
        raise Mistake(key, 'it has no outputs; add outputs = ["NAME"]')
    if group in streams and group not in (table.input, *table.outputs):
        raise Mistake(key, "a stream outside the group has this name; choose another")
    if table.wait is not None and not 0 < table.wait <= _LONGEST_WAIT:
        raise Mistake((*key, "wait"), f"must be above 0 and at most {_LONGEST_WAIT} seconds")
    for name, delay in table.delays.items():
        if name not in table.outputs:
            raise Mistake((*key, "delays", name), "this is none of the group's outputs")
        if abs(delay) > _LONGEST_WAIT:
            raise Mistake((*key, "delays", name), f"must be at most {_LONGEST_WAIT} seconds")
