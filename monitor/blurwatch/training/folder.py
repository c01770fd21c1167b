"""Finds the picture that a cell names."""

import os
import unicodedata
from collections import defaultdict
from pathlib import Path, PurePosixPath

from blurwatch.sources.stills import picture_suffixes


class Folder:
    """Looks up pictures by name.

    A name may differ in case or slashes, lack its extension, or be a path on another computer.
    """

    def __init__(self, root: Path) -> None:
        if not root.is_dir():
            raise ValueError(f"{root}: {'not a folder' if root.exists() else 'no such folder'}")
        self.root = root
        self._exact: dict[str, Path] = {}
        self._by_ending: dict[tuple[str, ...], set[Path]] = defaultdict(set)
        for parent, _, names in os.walk(root):
            for path in (Path(parent, name) for name in names if looks_like_picture(name)):
                relative = path.relative_to(root)
                self._exact[relative.as_posix()] = path
                for parts in (_parts(str(relative)), _parts(str(relative.with_suffix("")))):
                    for start in range(len(parts)):
                        self._by_ending[parts[start:]].add(path)

    def matches(self, name: str) -> list[Path]:
        if path := self._exact.get(name.replace("\\", "/")):
            return [path]
        parts = _parts(name)
        for start in range(len(parts)):
            found = self._by_ending.get(parts[start:], set())
            # Leading folders may be another computer's, but a/1.png must not stand in for b/1.png.
            depth = len(parts) - start
            if found := {
                path for path in found if not start or len(path.relative_to(self.root).parts) == depth
            }:
                return sorted(found)
        return []


def looks_like_picture(name: str) -> bool:
    return PurePosixPath(name).suffix.lower() in picture_suffixes()


def folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _parts(name: str) -> tuple[str, ...]:
    return PurePosixPath(folded(name).replace("\\", "/")).parts
