"""Lists the files that make up one stream: a recorder's folder, or a numbered sequence."""

import os
import re
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from blurwatch.sources.address import NUMBER_FIELD
from blurwatch.sources.contract import Unreadable

VIDEO_SUFFIXES = frozenset(
    ".264 .265 .3g2 .3gp .asf .avi .dav .dv .f4v .flv .h264 .h265 .hevc .ivf .m2t .m2ts .m2v .m4v .mjpeg "  # noqa: SIM905
    ".mjpg .mkv .mov .mp4 .mpeg .mpg .mts .mxf .nut .obu .ogv .ts .vob .webm .wmv .y4m".split()
)
_PICTURE_SUFFIXES = {".bmp", ".dpx", ".jpeg", ".jpg", ".pgm", ".png", ".ppm", ".tif", ".tiff", ".webp"}


class Member(NamedTuple):
    path: Path
    missing_before: int = 0  # numbers that a sequence skips


def list_folder(folder: Path) -> list[Member]:
    """Returns a folder's only playlist, or else its videos, or else its pictures; subfolders included."""
    found: list[Path] = []
    for parent, folders, names in os.walk(folder, onerror=_refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += (Path(parent, name) for name in names if not name.startswith("."))
    found.sort(key=lambda path: [_in_number_order(part) for part in path.relative_to(folder).parts])
    if any(path.suffix == ".m4s" for path in found):  # fragments mean nothing without their header
        playlists = [path for path in found if path.suffix == ".m3u8"]
        if len(playlists) != 1:
            raise Unreadable("this folder holds MP4 fragments (.m4s); give their playlist instead")
        return [Member(playlists[0])]
    for suffixes in (VIDEO_SUFFIXES, _PICTURE_SUFFIXES):
        if members := [Member(path) for path in found if path.suffix.lower() in suffixes]:
            return members
    raise Unreadable("this folder holds no videos or pictures")


def list_sequence(pattern: Path) -> list[Member]:
    """Returns the files whose names fit a pattern such as `%04d.jpg`, by number."""
    before, width, after = NUMBER_FIELD.split(pattern.name)
    name = re.compile(rf"{re.escape(before)}([0-9]{{{int(width or 1)},}}){re.escape(after)}")
    matches = ((name.fullmatch(path.name), path) for path in pattern.parent.iterdir())
    numbered = sorted((int(match[1]), path) for match, path in matches if match)
    if not numbered:
        raise Unreadable("no file fits this pattern")
    skips = [0, *(max(0, later - earlier - 1) for (earlier, _), (later, _) in pairwise(numbered))]
    counts_by_one = 2 * skips.count(0) > len(skips) + 1  # and not by time, say
    return [Member(path, skip * counts_by_one) for (_, path), skip in zip(numbered, skips, strict=True)]


def _in_number_order(name: str) -> list[tuple[str, int]]:
    return [(text, int(digits or -1)) for text, digits in re.findall(r"([^0-9]*)([0-9]*)", name)]


def _refuse(error: OSError) -> None:
    raise Unreadable(f"a folder cannot be listed: {error.strerror}")
