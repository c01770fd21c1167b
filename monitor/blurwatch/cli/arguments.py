"""Names the typed sources and checks the CSV's path. A mistake raises a ValueError of one line."""

import os
import re
import shlex
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import chain, count
from pathlib import Path

from blurwatch.sources import default_name
from blurwatch.sources.address import local_path

_NAMED = re.compile(r"([^=:/\\]+)=(.+)", re.DOTALL)


def name_sources(sources: Sequence[str], names: Sequence[str], taken: Iterable[str] = ()) -> dict[str, str]:
    """Returns addresses by stream name. `names` go, in order, to the sources that are not NAME=ADDRESS.

    A source gets one of the names in `taken` only if that is typed.
    """
    split = [_split(source) for source in sources]
    addresses = [address for _, address in split]
    if "" in addresses:
        raise ValueError("a source is empty; give a file, an address, or - for standard input")
    if addresses.count("-") > 1:
        raise ValueError("standard input can be watched only once")
    if len(names) > sum(name is None for name, _ in split):
        raise ValueError("there are more --name options than sources without a name")
    spare = iter(names)
    chosen = [next(spare, None) if name is None else name for name, _ in split]
    named: dict[str, str] = {}
    for name, address in zip(chosen, addresses, strict=True):
        if name in named:
            raise ValueError(f"two sources are named '{name}'")
        named[_unused(default_name(address), {*taken, *named, *chosen}) if name is None else name] = address
    return named


def segments_hint(sources: Sequence[str]) -> str | None:
    """Returns advice if the typed sources look like a recorder's segments, which would be judged apart."""
    paths = [Path(source) for source in sources if os.path.isfile(source)]  # noqa: PTH113 (it never raises)
    shapes = Counter((path.parent, re.sub(r"\d+", "0", path.stem), path.suffix) for path in set(paths))
    for (folder, _, _), files in shapes.most_common(1):
        if files > 1:
            return (
                f"each of these {files} files is a stream with its own baseline; if they are parts of one "
                f"recording, give their folder instead: {shlex.quote(str(folder))}"
            )
    return None


def _split(source: str) -> tuple[str | None, str]:
    match = _NAMED.fullmatch(source)
    if match is None or os.path.lexists(source):  # a file may be called crf=23.mp4
        return None, source
    return match[1], match[2]


def _unused(name: str, taken: set[str | None]) -> str:
    numbered = (f"{name}-{number}" for number in count(2))
    return next(candidate for candidate in chain([name], numbered) if candidate not in taken)


def check_csv_path(path: Path, addresses: Iterable[str]) -> None:
    """Refuses a path at which writing would destroy a video, as `--csv *.mp4` would."""
    if str(path) == "-":
        raise ValueError("--csv takes a file; for scores on standard output, use --json --frames")
    if any(_is_source(path, address) for address in addresses):
        raise ValueError(f"--csv would overwrite the source {path}")
    with suppress(OSError):  # opening it for writing will say what is wrong
        if path.is_file():
            with path.open("rb") as file:
                if b"\0" in (start := file.read(4096)) or start.startswith(b"YUV4MPEG"):
                    raise ValueError(f"--csv would overwrite {path}, which is not a text file")


def check_distinct(csv: Path, **others: Path | None) -> None:
    for role, other in others.items():
        if other is not None and _is_source(csv, str(other)):
            raise ValueError(f"--csv would overwrite the {role} {other}")


def _is_source(path: Path, address: str) -> bool:
    source = local_path(address)
    try:
        return path.samefile(source)
    except OSError:  # a file that is to be followed need not exist yet
        return os.path.realpath(path) == os.path.realpath(source)
