"""Tells a stray byte in a UTF-8 file from a letter of a code page, by the names around it."""

import re
from collections.abc import Collection

_NOT_UTF8 = re.compile("[\udc80-\udcff]")


def find_damaged(names: Collection[str], page: str) -> tuple[str, str] | None:
    """Returns a name that seems a damaged spelling of another, and that other. All were decoded as `page`."""
    as_utf8 = {name: name.encode(page, "replace").decode(errors="surrogateescape") for name in names}
    sound = [text for text in as_utf8.values() if not _NOT_UTF8.search(text)]
    for name, text in as_utf8.items():
        parts = _NOT_UTF8.split(text.casefold())
        # A name that is mostly such bytes is in another alphabet, and would match any short name.
        if 1 <= len(parts) - 1 <= (len(text) + 1) // 2 and any(parts):
            for other in sound:
                if _fits(parts, other.casefold()):
                    return name, other
    return None


def _fits(parts: list[str], other: str) -> bool:
    """Whether `other` is these parts in order, with at most one character between each two."""
    starts = {0}
    for part in parts:
        ends = {start + len(part) for start in starts if other.startswith(part, start)}
        starts = ends | {end + 1 for end in ends}
    return len(other) in ends
