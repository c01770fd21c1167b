"""Replaces a file in one step, and keeps its owner, its mode and any link that leads to it."""

import errno
import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path


class ChangedMeanwhile(Exception):
    """The file no longer holds what the change was made to."""


class CannotSave(Exception):
    """The file is as it was. The message says why, as a clause."""


def obstacle(path: Path) -> str | None:
    """Says why the file cannot be replaced, where that shows without trying."""
    real = path.resolve()
    if not (os.access(real, os.W_OK) and real.stat().st_mode & 0o222):  # root too heeds `chmod a-w`
        return "the file is read-only to blurwatch"
    if not os.access(real.parent, os.W_OK):
        return "the file's folder is read-only to blurwatch"
    return None


def save(path: Path, old: bytes, new: bytes) -> None:
    try:
        if reason := obstacle(path):
            raise CannotSave(reason)
        _replace(path.resolve(), old, new)
    except OSError as error:
        if error.errno == errno.EBUSY:
            raise CannotSave("the file is mounted by itself; mount its folder instead") from None
        raise CannotSave(f"the file cannot be written ({error.strerror})") from None


def _replace(path: Path, old: bytes, new: bytes) -> None:
    descriptor, name = tempfile.mkstemp(prefix=".blurwatch-", dir=path.parent)
    try:
        with os.fdopen(descriptor, "wb") as file:
            _copy_owner(path, descriptor)
            shutil.copystat(path, name)  # with any access control list
            file.write(new)
            file.flush()
            os.fsync(descriptor)
        if path.read_bytes() != old:
            raise ChangedMeanwhile
        Path(name).replace(path)
    finally:
        Path(name).unlink(missing_ok=True)
    with suppress(OSError):  # it is saved, though not every system can sync a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _copy_owner(path: Path, descriptor: int) -> None:
    wanted, present = path.stat(), os.fstat(descriptor)
    if (wanted.st_uid, wanted.st_gid) != (present.st_uid, present.st_gid):
        try:
            os.fchown(descriptor, wanted.st_uid, wanted.st_gid)
        except PermissionError:
            raise CannotSave("the file has another owner or group, which saving it would change") from None
