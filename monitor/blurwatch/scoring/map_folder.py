"""The folder of maps: gives each a name of its own, and replaces nothing but earlier maps."""

import io
import os
from collections.abc import Iterable, Mapping
from itertools import chain, count
from pathlib import Path

from PIL import Image, PngImagePlugin

_ENDINGS = tuple(f".{kind}.png" for kind in ("blur", "sharpness", "saliency", "depth"))
_MARK = "Software", "blurwatch map"
_LONGEST_STEM = 200  # bytes; file systems allow a name 255


def is_map(path: Path) -> bool:
    """Whether this is a map that an earlier run wrote."""
    if not (path.name.endswith(_ENDINGS) and path.is_file()):
        return False
    with path.open("rb") as file:
        return "\0".join(_MARK).encode() in file.read(128)


class MapFolder:
    """Saves maps in a folder. Raises OSError if the folder cannot be made or written to."""

    def __init__(self, folder: Path, inputs: Iterable[str]) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.saved = 0
        self._folder = folder
        self._inputs = {os.path.realpath(path) for path in inputs}
        self._taken: set[str] = set()

    def save(self, source: str, maps: Mapping[str, Image.Image]) -> None:
        stem = self._claim(source, maps)
        mark = PngImagePlugin.PngInfo()
        mark.add_text(*_MARK)
        for kind, image in maps.items():
            encoded = io.BytesIO()  # in memory first, so that Ctrl-C leaves no half of a file
            image.save(encoded, "PNG", pnginfo=mark, compress_level=3)
            self._path(stem, kind).write_bytes(encoded.getvalue())
            self.saved += 1

    def _claim(self, source: str, kinds: Iterable[str]) -> str:
        name = "stdin" if source == "-" else Path(source).name
        while len(os.fsencode(name)) > _LONGEST_STEM:
            name = name[:-1]
        stem = next(
            stem
            for stem in chain([name], (f"{name}-{number}" for number in count(2)))
            if stem.casefold() not in self._taken and all(self._is_free(stem, kind) for kind in kinds)
        )
        self._taken.add(stem.casefold())  # some file systems ignore case
        return stem

    def _is_free(self, stem: str, kind: str) -> bool:
        path = self._path(stem, kind)
        if os.path.realpath(path) in self._inputs or path.is_symlink():
            return False
        return not path.exists() or is_map(path)

    def _path(self, stem: str, kind: str) -> Path:
        return self._folder / f"{stem}.{kind}.png"
