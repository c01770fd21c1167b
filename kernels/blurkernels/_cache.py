"""Compiled kernels on disk.

This stands in for Numba's cache, which watches only the file that defines a kernel, fails when no folder
is writable, and imports the whole compiler (and SciPy) just to load machine code.
"""

import hashlib
import os
import pickle
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_PACKAGE = Path(__file__).parent
_SEAL_BYTES = hashlib.sha256().digest_size
_USER = os.geteuid() if hasattr(os, "geteuid") else None


class KernelCache:
    """One kernel's file. A Numba dispatcher calls `load_overload` and `save_overload`."""

    def __init__(self, name: str, target_context: Any, subpackage: Path | None) -> None:
        self._sources = _SOURCES + (_source_digest(subpackage) if subpackage else b"")
        build = (str(_PACKAGE), sys.implementation.cache_tag, target_context.codegen().magic_tuple())
        self._file_name = f"{name}-{hashlib.sha256(repr(build).encode()).hexdigest()[:16]}.kernel"

    def read(self) -> bytes | None:
        """The stored kernel, if one is intact, current and from a trusted place."""
        for folder in _folders():
            with suppress(OSError):
                if not _is_trusted(folder.lstat()):
                    continue
                with (folder / self._file_name).open("rb") as file:
                    if _is_trusted(os.fstat(file.fileno())):
                        seal, payload = file.read(_SEAL_BYTES), file.read()
                        if seal == self._seal(payload):
                            return payload
        return None

    def load_overload(self, _signature: Any, target_context: Any) -> Any:
        payload = self.read()
        return CompileResult._rebuild(target_context, *pickle.loads(payload)) if payload else None

    def save_overload(self, _signature: Any, compiled: Any) -> None:
        """Store in the first folder that will do. With none, the kernel lives in memory only."""
        payload = dumps(compiled._reduce())
        for folder in _folders():
            with suppress(OSError):
                folder.mkdir(0o755, parents=True, exist_ok=True)
                if _is_trusted(folder.lstat()):
                    _replace(folder / self._file_name, self._seal(payload) + payload)
                    return

    def _seal(self, payload: bytes) -> bytes:
        return hashlib.sha256(self._sources + payload).digest()


def _folders() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR) / "blurkernels"
    yield _PACKAGE / "__pycache__"
    with suppress(RuntimeError):  # the account has no home
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "blurkernels"
    with suppress(OSError):  # no temporary folder is writable
        yield Path(tempfile.gettempdir()) / f"blurkernels-{_USER}"


def _is_trusted(status: os.stat_result) -> bool:
    """Whether only this user and root can write there. That matters because loading a kernel runs it."""
    if _USER is None:  # Windows keeps these folders per user, and has no mode bits
        return True
    shared = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return status.st_uid in (_USER, 0) and not shared and not stat.S_ISLNK(status.st_mode)


def _replace(path: Path, content: bytes) -> None:
    descriptor, name = tempfile.mkstemp(dir=path.parent)
    draft = Path(name)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(content)
        draft.chmod(0o644)  # kernels compiled by root at install time serve every user
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _source_digest(package: Path) -> bytes:
    """Hashes every module of a package, since kernels inline code from one another's files."""
    digest = hashlib.sha256(f"{numba.__version__} {llvmlite.__version__}".encode())
    for path in sorted(package.glob("*.py")):
        digest.update(path.read_bytes())
    return digest.digest()


# Taken at import, so that code loaded before an upgrade is never stored under the new sources' seal.
_SOURCES = _source_digest(_PACKAGE)
