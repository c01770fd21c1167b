"""Writes the report's file: checks its path before the work, and replaces it only when whole."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path


def check(path: Path, inputs: Iterable[Path]) -> None:
    """Raises a one-line ValueError, or OSError, if the report cannot or should not be written there."""
    if str(path) == "-":
        raise ValueError("-o takes a file, such as report.html")
    for source in inputs:
        same_name = os.path.realpath(path) == os.path.realpath(source)
        if same_name or (path.exists() and os.path.exists(source) and path.samefile(source)):  # noqa: PTH110
            raise ValueError(f"-o would overwrite the input {path}")
    if path.exists():
        if not path.is_file():
            raise ValueError(f"-o takes a file, and {path} is {'a folder' if path.is_dir() else 'not one'}")
        with path.open("rb") as file:
            start = file.read(1024).removeprefix(b"\xef\xbb\xbf").strip()
        if start and not start.startswith(b"<"):  # `-o *.mp4` would name a video here
            raise ValueError(f"-o would overwrite {path}, which is not an HTML file")
        if not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    with _draft_of(path):
        pass


def write(path: Path, page: str) -> None:
    with _draft_of(path) as draft:
        with draft.open("w", encoding="utf-8", errors="backslashreplace") as file:
            file.write(page)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(os.path.realpath(path))


@contextmanager
def _draft_of(path: Path) -> Iterator[Path]:
    draft = Path(os.path.realpath(path)).with_name(f".blurwatch-{secrets.token_hex(6)}.part")
    draft.touch(exist_ok=False)
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)
