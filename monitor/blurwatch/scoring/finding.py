"""Turns the paths that were typed into the files to score."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from blurwatch.scoring.map_folder import is_map
from blurwatch.sources.address import STDIN
from blurwatch.sources.folders import VIDEO_SUFFIXES
from blurwatch.sources.stills import picture_suffixes

_ALSO_SOURCE_CODE = {".ts", ".mts"}
# The first bytes of the usual formats, for files whose names do not tell.
_SIGNATURE = re.compile(
    rb"\xff\xd8\xff|\x89PNG|GIF8[79]a|II\*\x00(?!....CR)|MM\x00\*|RIFF....(?:WEBP|AVI )|\x1a\x45\xdf\xa3"
    rb"|....ftyp(?!M4[ABP]|crx)|YUV4MPEG2|(?:G.{187}){4}",
    re.DOTALL,
)
# Audio and raw photos, which are skipped though they share a container with pictures or video.
_NEITHER = {".m4a", ".m4b", ".mka", ".weba", ".arw", ".cr2", ".dng", ".nef", ".pef", ".srw"}


def find(paths: Iterable[str], complain: Callable[[str], None]) -> Iterator[str]:
    """Yields the named files, and the media in the named folders. Paths keep their typed spelling."""
    for path in paths:
        if path == STDIN or not os.path.isdir(path):  # noqa: PTH112 (it never raises)
            yield path
        elif found := list(_walk(path, set(), complain)):
            yield from found
        else:
            complain(f"{path}: there are no pictures or videos in this folder")


def natural_order(name: str) -> tuple[list[str | int], str]:
    """A sort key that puts img2 before img10, whatever the locale."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if position % 2 else part for position, part in enumerate(parts)], name


def _walk(folder: str, visited: set[str], complain: Callable[[str], None]) -> Iterator[str]:
    if (real := os.path.realpath(folder)) in visited:  # links can form a loop
        return
    visited.add(real)
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: natural_order(entry.name))
    except OSError as error:
        complain(f"{folder}: {error.strerror}")
        return
    for entry in entries:
        if entry.name.startswith("."):
            continue
        if os.path.isdir(entry.path):  # noqa: PTH112 (it never raises)
            yield from _walk(entry.path, visited, complain)
        elif _may_be_media(Path(entry.path)):
            yield entry.path


def _may_be_media(path: Path) -> bool:
    suffix = path.suffix.lower()
    named_so = suffix in VIDEO_SUFFIXES or suffix in picture_suffixes()
    try:
        if suffix in _NEITHER or is_map(path) or (path.exists() and not path.is_file()):
            return False
        if named_so and suffix not in _ALSO_SOURCE_CODE:
            return True
        with path.open("rb") as file:
            start = file.read(1024)
    except OSError:
        return named_so  # scoring it will say what is wrong
    return b"\0" in start if named_so else bool(_SIGNATURE.match(start))
